"""The unit of reading, a partition, and how a fault in one of its records is placed."""

from __future__ import annotations

from collections.abc import Generator
from typing import NamedTuple

from hitters.native._sink import Sink
from hitters.records._ledger import Ledger
from hitters.records.counts import RecordError


class Partition:
    """A piece of one source that one thread reads.

    `size` is in bytes of the source, for sharing out the work. `before` is the piece that comes
    before it, if the ledger's line numbers go on from that one's.
    """

    unit = "line"
    interleaved = False  # whether its records alternate with those of the other partitions

    def __init__(
        self, name: str, ledger: Ledger, size: int = 0, before: Partition | None = None
    ) -> None:
        self.name, self.ledger, self.size, self.before = name, ledger, size, before
        self.finished = False
        self.damage: str | None = None  # why it ended early, if its source is damaged

    def feed(self, sink: Sink) -> Generator[int]:
        """Put the keys in the sink, pausing often to yield how many more bytes have been read.

        The sink is flushed before each pause.
        """
        raise NotImplementedError

    def describe(self, fault: RecordError) -> str:
        """Name the place and the cause."""
        line, piece = fault.line, self.before
        while piece is not None and piece.finished:
            line, piece = line + piece.ledger.line, piece.before
        if piece is not None:  # interrupted before all the earlier lines were counted
            return f"{self.name}: {fault.cause}"
        return f"{self.name}, {self.unit} {line}: {fault.cause}"


class SplittableInput(NamedTuple):
    """Partitions that any thread can read at any time."""

    partitions: list[Partition]


class SequentialInput(NamedTuple):
    """Partitions that must be read at once, a thread each, while the source is open."""

    partitions: list[Partition]

"""Parquet files, cut into runs of row groups, of which only the wanted columns are read."""

from __future__ import annotations

import contextlib
import os
import re
from collections.abc import Callable, Generator, Iterator
from typing import TYPE_CHECKING, BinaryIO, NamedTuple

from hitters.common.errors import HittersError, InputError, with_source_name
from hitters.formats.opening import Opening
from hitters.formats.parquet.footer import Chunk, Footer, Stored
from hitters.formats.parquet.pages import Pages, can_count
from hitters.formats.partition import Partition, SequentialInput, SplittableInput
from hitters.formats.typed._rows import Column
from hitters.formats.typed.feeder import Feeder, Wants, refuse_text_options, wants_of
from hitters.formats.typed.schema import Catalogue, Leaf
from hitters.native._sink import Sink
from hitters.records._cells import Constant
from hitters.records._ledger import Ledger
from hitters.records.selection import Selection

if TYPE_CHECKING:
    from hitters.formats.parquet.arrow_reader import ArrowFile

# Enough partitions to share a file evenly, and so few that opening each does not show.
LEAST_PARTITION_ROWS = 2**16
_PARTITIONS_PER_THREAD = 4
_CONSTANT_ROWS = 2**16  # fed at a time, if no column need be read
_HIVE_NULL = "__HIVE_DEFAULT_PARTITION__"


class _File(NamedTuple):
    """What a file's partitions have in common."""

    name: str
    open: Callable[[], BinaryIO]
    size: int
    rows: int
    stored: list[Stored]
    constants: dict[int, bytes | None]  # the columns that the path gives, by their places
    catalogue: Catalogue
    wants: Wants


class _Group(NamedTuple):
    number: int
    first_row: int
    rows: int


def open_format(opening: Opening) -> SplittableInput | SequentialInput:
    source, threads = opening.source, opening.threads
    if opening.stream is opening.raw and source.size is not None:
        file, groups = _survey(opening, source.open, source.size)
        rows = max(file.rows // (threads * _PARTITIONS_PER_THREAD), LEAST_PARTITION_ROWS)
        return SplittableInput([RowGroups(file, run) for run in _runs(groups, rows)])
    from hitters.sources.spool import Spool

    spool = Spool(opening.stream)  # the footer comes last
    if opening.raw.cut_short:
        if opening.raw.damage:
            raise InputError(f"{source.name}: {opening.raw.damage}")
        return SplittableInput([])
    file, groups = _survey(opening, spool.open, spool.size)
    runs = _runs(groups, max(-(-file.rows // threads), LEAST_PARTITION_ROWS))
    return SequentialInput([RowGroups(file, run) for run in runs])


def _runs(groups: list[_Group], rows: int) -> list[list[_Group]]:
    """Neighbours that start within the same so many rows. There is always one run."""
    runs: dict[int, list[_Group]] = {0: []}
    for group in groups:
        runs.setdefault(group.first_row // rows, []).append(group)
    return list(runs.values())


@contextlib.contextmanager
def _undamaged() -> Iterator[None]:
    try:
        yield
    except HittersError:
        raise
    except (LookupError, TypeError, AttributeError, OverflowError):
        raise InputError("damaged Parquet file: a description lacks what it must have") from None
    except Exception as error:
        arrow = type(error).__module__.startswith("pyarrow")
        if getattr(error, "errno", None) or not (arrow or isinstance(error, ValueError | OSError)):
            raise
        what = "unsupported" if isinstance(error, NotImplementedError) else "damaged"
        raise InputError(f"{what} Parquet file: {' '.join(str(error).split())[:200]}") from None


def _survey(
    opening: Opening, open_file: Callable[[], BinaryIO], size: int
) -> tuple[_File, list[_Group]]:
    source, selection = opening.source, opening.selection
    with with_source_name(source.name), open_file() as stream, _undamaged():
        refuse_text_options(selection, "Parquet")
        footer = Footer(stream, size)
        leaves = [column.leaf for column in footer.columns]
        if _needs_nested_names(footer.columns, selection):
            leaves = _arrow(stream).leaves
            if len(leaves) != len(footer.columns):
                raise ValueError("its schema does not match its columns")
        constants: dict[int, bytes | None] = {}
        for name, value in _partition_values(source.name).items():
            if all(leaf.name != name for leaf in leaves):
                constants[len(leaves)] = value
                leaves.append(Leaf(name, (leaves[-1].route[0] + 1 if leaves else 0,)))
        if len(leaves) == 1 and not selection.fields:
            selection = selection._replace(fields=(1,))
        catalogue = Catalogue(leaves)
        wants = wants_of(selection, catalogue.names, list(range(len(leaves))), catalogue.resolve)
        groups, rows = [], 0
        for group, count in enumerate(footer.rows()):
            if count:
                groups.append(_Group(group, rows, count))
            rows += count
    file = _File(source.name, open_file, size, rows, footer.columns, constants, catalogue, wants)
    return file, groups


def _needs_nested_names(columns: list[Stored], selection: Selection) -> bool:
    if all(column.flat for column in columns):
        return False
    flat = {column.leaf.name for column in columns if column.flat}
    whole_rows = not selection.fields or selection.keep or selection.drop
    return bool(whole_rows) or not flat.issuperset(selection.named)


def _arrow(stream: BinaryIO) -> ArrowFile:
    from hitters.formats.parquet.arrow_reader import ArrowFile

    return ArrowFile(stream)


def _partition_values(path: str) -> dict[str, bytes | None]:
    """Hive names a folder `column=value`, with %XX for an awkward byte."""

    def plain(text: str) -> bytes:
        escape = rb"%([0-9a-fA-F]{2})"
        return re.sub(escape, lambda match: bytes([int(match[1], 16)]), os.fsencode(text))

    pairs = (folder.partition("=") for folder in path.split("/")[:-1])
    return {
        os.fsdecode(plain(name)): None if value == _HIVE_NULL else plain(value)
        for name, equals, value in pairs
        if name and equals
    }


class RowGroups(Partition):
    """Neighbouring row groups. The ledger has the file's own row numbers."""

    unit = "row"

    def __init__(self, file: _File, groups: list[_Group]) -> None:
        self._file, self._groups = file, groups
        self._selection = file.wants.plan.selection
        # Held only while it is fed: thousands of partitions may be waiting.
        self._reader: ArrowFile | None = None
        self._chunks: dict[int, Chunk] = {}
        size = self._share(sum(group.rows for group in groups))
        super().__init__(file.name, Ledger(self._selection.strict), size)

    def _share(self, rows: int) -> int:
        return self._file.size * rows // max(self._file.rows, 1)

    def feed(self, sink: Sink) -> Generator[int]:
        file = self._file
        feeder = Feeder(sink, self.ledger, file.wants)
        numbers = file.catalogue.leaves_for(file.wants.everything) - file.constants.keys()
        try:
            with file.open() as self._stream, _undamaged():
                footer, pages = Footer(self._stream, file.size), Pages(self._stream, file.size)
                for group in self._groups:
                    self._chunks = footer.chunks(group.number, numbers)
                    self.ledger.line = group.first_row
                    for rows in self._feed_group(group, feeder, pages):
                        sink.flush()
                        yield self._share(rows)
        finally:
            self._reader, self._chunks = None, {}

    def _feed_group(self, group: _Group, feeder: Feeder, pages: Pages) -> Iterator[int]:
        """Yields how many more rows have been read."""
        wants = self._file.wants
        if not wants.one_at_a_time:
            for rows, columns in self._stretches(group, wants.everything):
                feeder.feed(rows, columns)
                yield rows
        elif self._selection.every_column:
            # No pause within the group: the columns must all have had the same rows.
            for number in range(len(wants.columns)):
                sum(self._feed_column(group, number, feeder, pages))
            feeder.add_rows(group.rows)
            yield group.rows
        else:
            yield from self._feed_column(group, 0, feeder, pages)
            yield 0

    def _feed_column(
        self, group: _Group, number: int, feeder: Feeder, pages: Pages
    ) -> Iterator[int]:
        place, stored = self._file.wants.columns[number], self._file.stored
        chunk = self._chunks.get(place)
        if chunk and can_count(stored[place], chunk) and not self._selection.one_by_one:
            if chunk.values != group.rows:
                raise ValueError("a column does not have the rows of its row group")
            yield from pages.count(stored[place], chunk, feeder, number)
            return
        for rows, columns in self._stretches(group, [place]):
            feeder.feed_alone(number, columns[place])
            yield rows

    def _stretches(
        self, group: _Group, places: list[int]
    ) -> Iterator[tuple[int, dict[int, Column]]]:
        catalogue, constants = self._file.catalogue, self._file.constants
        stretches: Iterator[tuple[int, dict[int, Column]]]
        if stored := [place for place in places if place not in constants]:
            self._reader = self._reader or _arrow(self._stream)
            chunks = {number: self._chunks[number] for number in catalogue.leaves_for(stored)}
            stretches = self._reader.stretches(group.number, group.rows, chunks, stored, catalogue)
        else:
            starts = range(0, group.rows, _CONSTANT_ROWS)
            stretches = ((min(group.rows - start, _CONSTANT_ROWS), {}) for start in starts)
        for rows, columns in stretches:
            for place in constants.keys() & places:
                name = os.fsencode(catalogue.names[place])
                columns[place] = Column(name, Constant(rows, constants[place]))
            yield rows, columns

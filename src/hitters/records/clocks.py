"""What a selection's `clock` is when its keys go to windows."""

from __future__ import annotations

from typing import Any

from hitters.keys.times import TimeSpelling
from hitters.records._clocks import EventClock
from hitters.records._fields import Clock


class EventClocks:
    """Makes a clock for each partition, and gathers what they find.

    Without a `spelling`, every record has the time at which it arrives.
    """

    def __init__(
        self, spelling: TimeSpelling | None, streamed: bool, surveying: bool = False
    ) -> None:
        self.spelling, self._streamed, self._surveying = spelling, streamed, surveying
        self._doubts: set[int] = set()
        self._known: set[int] = set()
        self._latest: EventClock | None = None

    def __call__(self) -> Clock:
        parser = self.spelling and self.spelling.parser()
        findings = self._known if self._surveying else None
        clock = self._latest = EventClock(parser, self._streamed, self._doubts, findings)
        return clock

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.spelling, self._streamed, self._surveying)

    @property
    def doubted(self) -> bool:
        """Whether a clock stopped at a time that other records might settle."""
        return bool(self._doubts)

    @property
    def known(self) -> int:
        """After a survey: what `Parser.known` would be, had one parser read every time."""
        known = 0
        for bits in self._known:
            known |= bits
        return known

    def by_arrival(self) -> bool:
        """Whether the records now being read have the time of their arrival. Call it at a pause."""
        if self._latest is None:
            return False
        self._latest.look_again()
        return self._latest.by_arrival

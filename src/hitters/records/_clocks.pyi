from typing import final

from hitters.keys._time_parser import TimeParser
from hitters.records._fields import Clock

@final
class RecordClock(Clock):
    def __init__(self, position: int) -> None: ...

@final
class AddressCheck(Clock):
    @property
    def failed(self) -> bool: ...

@final
class EventClock(Clock):
    def __init__(
        self, parser: TimeParser | None, streamed: bool, doubts: set[int], findings: set[int] | None
    ) -> None: ...
    @property
    def by_arrival(self) -> bool: ...
    def look_again(self) -> None: ...

from typing import final

from hitters.keys._time_parser import TimeParser

@final
class TimeReader:
    def __init__(self, parser: TimeParser, clock_at: int = -1, runs_on: bool = False) -> None: ...

def parse_time(parser: TimeParser, text: bytes, more: bytes = b"") -> tuple[int | None, bool]: ...

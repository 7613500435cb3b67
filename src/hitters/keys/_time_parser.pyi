from typing import final

from hitters.keys._zones import Zone

@final
class TimeParser:
    def __init__(
        self, format: bytes, unit: int, zone: Zone | None, now: int, known: int
    ) -> None: ...
    @property
    def known(self) -> int: ...

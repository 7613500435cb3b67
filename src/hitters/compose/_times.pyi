from typing import final

from hitters.compose._zones import Zone

@final
class Parser:
    def __init__(
        self, format: bytes, unit: int, zone: Zone | None, now: int, known: int
    ) -> None: ...
    @property
    def known(self) -> int: ...

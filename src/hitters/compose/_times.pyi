from collections.abc import Callable
from typing import final

@final
class Zone:
    def __init__(self, offset_at: Callable[[int], int]) -> None: ...

@final
class Parser:
    def __init__(
        self, format: bytes, unit: int, zone: Zone | None, now: int, known: int
    ) -> None: ...
    @property
    def known(self) -> int: ...

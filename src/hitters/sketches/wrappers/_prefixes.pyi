from typing import final

from hitters.native._counter_table import CounterTable
from hitters.native._sink import Kernel

@final
class PrefixLevels(Kernel):
    strict: bool
    refused: int
    first_refused: bytes | None
    def __init__(
        self, tables: list[CounterTable], lengths: list[int], ipv4_levels: int, recent: int
    ) -> None: ...
    @property
    def tables(self) -> list[CounterTable]: ...
    @property
    def nbytes(self) -> int: ...
    def settle(self) -> None: ...

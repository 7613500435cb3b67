from typing import final

from hitters.core._sink import Kernel
from hitters.heavy._table import Table

@final
class Levels(Kernel):
    strict: bool
    refused: int
    first_refused: bytes | None
    def __init__(
        self, tables: list[Table], lengths: list[int], ipv4_levels: int, recent: int
    ) -> None: ...
    @property
    def tables(self) -> list[Table]: ...
    @property
    def nbytes(self) -> int: ...
    def settle(self) -> None: ...

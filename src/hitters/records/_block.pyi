from typing import final

from typing_extensions import disjoint_base

from hitters.records._ledger import Ledger

@final
class Column:
    def __new__(cls, capacity: int, missing: bytes = b"") -> Column: ...

@final
class Block:
    def __new__(cls, capacity: int, missing: list[bytes | None], ledger: Ledger) -> Block: ...
    def twin(self) -> Block: ...
    @property
    def capacity(self) -> int: ...

@disjoint_base
class BlockStage:
    def flush(self) -> None: ...

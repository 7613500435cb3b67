from typing import final

from hitters.formats.partition import RecordError

@final
class Ledger:
    line: int
    kept: int
    skipped: int
    first_skip: RecordError | None
    def __init__(self, strict: bool = False) -> None: ...
    def leave_out(self, cause: str, text: bytes) -> None: ...
    @property
    def strict(self) -> bool: ...

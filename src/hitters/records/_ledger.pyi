from typing import final

from hitters.records.counts import RecordCounts, RecordError

@final
class Ledger:
    line: int
    read: int
    kept: int
    filtered: int
    matched: int
    skipped: int
    first_skip: RecordError | None
    def __init__(self, strict: bool = False) -> None: ...
    def counts(self) -> RecordCounts: ...
    def report(self, findings: RecordCounts) -> None: ...
    def leave_out(self, cause: str, text: bytes) -> None: ...
    @property
    def strict(self) -> bool: ...
    @property
    def by_arrival(self) -> bool: ...

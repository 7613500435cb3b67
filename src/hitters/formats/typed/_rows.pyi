from typing import final

from hitters.native._batch import Batch
from hitters.native._sink import Sink
from hitters.records._cells import Cells, Outlet
from hitters.records._fields import Fields
from hitters.records._ledger import Ledger
from hitters.records.columns import Plan

@final
class Lists:
    def __init__(
        self,
        within: Lists | None,
        size: int,
        offsets: object,
        offset_size: int,
        validity: object,
        offset: int,
        keys: Cells | None = None,
        key: bytes = b"",
    ) -> None: ...

@final
class Cursor:
    def __init__(self, innermost: list[Lists | None]) -> None: ...

@final
class Column:
    def __init__(self, name: bytes, cells: Cells, within: Lists | None = None) -> None: ...
    @property
    def rows(self) -> int: ...
    @property
    def in_list(self) -> bool: ...
    def feed(self, out: Outlet, records: Batch | None) -> int: ...
    def feed_keys(self, out: Outlet, ledger: Ledger) -> None: ...

@final
class Rows(Fields):
    def __init__(self, sink: Sink, ledger: Ledger, plan: Plan) -> None: ...
    def feed(self, columns: list[Column], count: int, records: Batch | None) -> None: ...

def join_records(columns: list[Column], count: int) -> Batch: ...

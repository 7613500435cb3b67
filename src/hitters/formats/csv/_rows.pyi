from typing import final

from hitters.formats._picker import Picker
from hitters.formats.csv.header import Syntax
from hitters.native._sink import Sink
from hitters.records._ledger import Ledger
from hitters.records.columns import Plan

@final
class Scanner:
    def __init__(self, syntax: Syntax) -> None: ...

@final
class Rows(Picker):
    def __init__(
        self, sink: Sink, ledger: Ledger, plan: Plan, syntax: Syntax, width: int
    ) -> None: ...
    def read(self, buffer: object, start: int, stop: int, filters: Sink) -> int: ...

def row_ends(buffer: object, stop: int, syntax: Syntax, at: int) -> tuple[int, int]: ...
def index_results(buffer: object, stop: int, syntax: Syntax) -> list[object]: ...

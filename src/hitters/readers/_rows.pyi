from typing import final

from hitters.core._sink import Sink
from hitters.readers._ledger import Ledger
from hitters.readers._picker import Picker
from hitters.readers.header import Syntax
from hitters.readers.plan import Plan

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

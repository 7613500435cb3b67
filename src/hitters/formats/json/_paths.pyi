from typing import final

from hitters.formats.json._parser import Parser
from hitters.native._sink import Sink
from hitters.records._ledger import Ledger
from hitters.records.columns import Plan

MOST_PATHS: int

@final
class Paths(Parser):
    def __init__(self, sink: Sink, ledger: Ledger, plan: Plan, causes: list[bytes]) -> None: ...

@final
class Leaves(Parser):
    def __init__(self, sink: Sink, ledger: Ledger, plan: Plan) -> None: ...
    def flush(self) -> None: ...

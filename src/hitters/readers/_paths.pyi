from typing import final

from hitters.core._sink import Sink
from hitters.readers._json import Parser
from hitters.readers._ledger import Ledger
from hitters.readers.plan import Plan

MOST_PATHS: int

@final
class Paths(Parser):
    def __init__(self, sink: Sink, ledger: Ledger, plan: Plan, causes: list[bytes]) -> None: ...

@final
class Leaves(Parser):
    def __init__(self, sink: Sink, ledger: Ledger, plan: Plan) -> None: ...
    def flush(self) -> None: ...

from typing_extensions import disjoint_base

from hitters.core._sink import Sink, Stage
from hitters.readers._ledger import Ledger
from hitters.readers.plan import Plan

@disjoint_base
class Clock: ...

@disjoint_base
class Fields(Stage):
    def __init__(self, sink: Sink, ledger: Ledger, plan: Plan) -> None: ...

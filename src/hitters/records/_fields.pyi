from typing_extensions import disjoint_base

from hitters.native._sink import Sink, Stage
from hitters.records._ledger import Ledger
from hitters.records.columns import Plan

@disjoint_base
class Clock: ...

@disjoint_base
class Fields(Stage):
    def __init__(self, sink: Sink, ledger: Ledger, plan: Plan) -> None: ...

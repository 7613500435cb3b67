from typing_extensions import disjoint_base

from hitters.native._sink import Sink
from hitters.records._fields import Fields
from hitters.records._ledger import Ledger
from hitters.records.columns import Plan

@disjoint_base
class Picker(Fields):
    def __init__(self, sink: Sink, ledger: Ledger, plan: Plan) -> None: ...
    def add_column(self, name: str) -> int: ...
    def flush(self) -> None: ...

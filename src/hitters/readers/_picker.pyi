from typing_extensions import disjoint_base

from hitters.core._sink import Sink
from hitters.readers._fields import Fields
from hitters.readers._ledger import Ledger
from hitters.readers.plan import Plan

@disjoint_base
class Picker(Fields):
    def __init__(self, sink: Sink, ledger: Ledger, plan: Plan) -> None: ...
    def add_column(self, name: str) -> int: ...
    def flush(self) -> None: ...

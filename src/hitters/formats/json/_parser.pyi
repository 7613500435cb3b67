from typing_extensions import disjoint_base

from hitters.formats._picker import Picker
from hitters.native._sink import Sink
from hitters.records._ledger import Ledger
from hitters.records.columns import Plan

@disjoint_base
class Parser(Picker):
    def __init__(self, sink: Sink, ledger: Ledger, plan: Plan) -> None: ...
    def add_node(self, slot: int) -> int: ...
    def add_edge(self, parent: int, name: bytes, child: int) -> None: ...

def vector_results(buffer: object, mask: int) -> list[tuple[int, bool]]: ...

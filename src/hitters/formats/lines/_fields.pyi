from typing import final

from typing_extensions import disjoint_base

from hitters.native._sink import Sink
from hitters.records._fields import Fields
from hitters.records._ledger import Ledger
from hitters.records.columns import Plan

@disjoint_base
class Columns(Fields):
    def __init__(self, sink: Sink, ledger: Ledger, plan: Plan, separator: bytes) -> None: ...

@final
class BlankSeparated(Columns): ...

@final
class ByteSeparated(Columns): ...

class Separated(Columns): ...

@final
class Quoted(Separated):
    def __init__(self, *arguments: object) -> None: ...

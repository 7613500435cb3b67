from typing import final

from typing_extensions import disjoint_base

from hitters.records._array import Array
from hitters.records._block import BlockStage
from hitters.records._ledger import Ledger
from hitters.records.conditions.target import Target

@final
class Filter(BlockStage):
    def __init__(
        self, root: Selector, tests: list[Test], ledger: Ledger, is_last: bool
    ) -> None: ...

@disjoint_base
class Selector: ...

@disjoint_base
class AllOf(Selector):
    def __init__(self, parts: list[Selector]) -> None: ...

@final
class AnyOf(AllOf): ...

@disjoint_base
class Test(Selector):
    def __init__(self, target: Target) -> None: ...
    def rejects(self, array: Array) -> bool: ...
    def report(self, ledger: Ledger) -> None: ...

from typing import final

from typing_extensions import Self, disjoint_base

from hitters.compose._router import Router
from hitters.compose._times import Parser
from hitters.compose._zones import Zone
from hitters.core._batch import Collector
from hitters.core._sink import Sink

NEVER: int

@disjoint_base
class PaneRouter(Router):
    step: int
    origin: int
    zone: Zone | None
    lateness: int
    leap: int
    newest: int
    suspect: int
    open_from: int
    late: int
    counting: bool
    sorting_bytes: int
    def __new__(cls, *_: object) -> Self: ...
    @property
    def earliest(self) -> int: ...
    def catch_up(self) -> None: ...
    def pane_at(self, time: int) -> int: ...
    def advance(self, time: int) -> None: ...

@final
class Stamper(Sink):
    def __init__(self, kind: str, parser: Parser | None, position: int) -> None: ...
    @property
    def position(self) -> int: ...
    @property
    def out(self) -> Collector: ...

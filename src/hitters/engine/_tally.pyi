from typing import final

from hitters.core._sink import Sink

@final
class Tally(Sink):
    def __init__(self, sink: Sink | None) -> None: ...
    @property
    def values(self) -> int: ...

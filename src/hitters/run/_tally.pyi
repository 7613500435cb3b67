from typing import final

from hitters.native._sink import Sink

@final
class Tally(Sink):
    def __init__(self, sink: Sink | None) -> None: ...
    @property
    def values(self) -> int: ...

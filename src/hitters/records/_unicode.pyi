from typing import final

from hitters.native._sink import Sink, Stage

@final
class Lowering(Stage):
    def __init__(self, sink: Sink, leading: int, width: int) -> None: ...

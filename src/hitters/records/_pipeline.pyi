from typing import final

from hitters.native._sink import Sink
from hitters.records._block import Block, BlockStage

@final
class Pipeline(Sink):
    def __init__(
        self, block: Block, stages: list[BlockStage], skips_blank: bool = False
    ) -> None: ...
    @property
    def block(self) -> Block: ...
    def flush(self) -> None: ...

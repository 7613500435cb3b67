from typing import final

from hitters.native._sink import Sink
from hitters.records._block import Block, BlockStage
from hitters.records._times import TimeReader
from hitters.records.columns import ColumnPlan

@final
class KeyBuilder(BlockStage):
    def __init__(
        self, sink: Sink, block: Block, plan: ColumnPlan, time_reader: TimeReader | None
    ) -> None: ...

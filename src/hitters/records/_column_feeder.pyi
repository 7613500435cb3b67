from typing import final

from hitters.records._block import Block, BlockStage
from hitters.records.column_sink import ColumnSink
from hitters.records.columns import ColumnPlan

@final
class ColumnFeeder(BlockStage):
    def __init__(
        self, table: ColumnSink, block: Block, plan: ColumnPlan, empty: dict[int, bytes]
    ) -> None: ...
    def flush(self) -> None: ...

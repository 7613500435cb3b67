from typing import final

from hitters.native._counter_table import CounterTable
from hitters.native._sink import Sink, Stage

@final
class Splitting(Stage):
    def __init__(
        self, sink: Sink, unit: str, run: int, stopwords: CounterTable | None, leading: int
    ) -> None: ...

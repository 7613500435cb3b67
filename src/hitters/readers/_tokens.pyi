from typing import final

from hitters.core._sink import Sink, Stage
from hitters.heavy._table import Table

@final
class Splitting(Stage):
    def __init__(
        self, sink: Sink, unit: str, run: int, stopwords: Table | None, leading: int
    ) -> None: ...

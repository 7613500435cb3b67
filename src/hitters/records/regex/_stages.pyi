from collections.abc import Callable
from typing import final

from hitters.native._batch import Batch
from hitters.native._sink import Sink, Stage

@final
class Batched(Stage):
    def __init__(self, sink: Sink, change: Callable[[Batch], Batch]) -> None: ...

def unzip_batch(batch: Batch, width: int) -> list[Batch]: ...

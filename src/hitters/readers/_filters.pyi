from collections.abc import Callable
from typing import final

from hitters.core._batch import Batch
from hitters.core._sink import Sink, Stage

@final
class Containing(Stage):
    def __init__(self, sink: Sink, text: bytes, keep: bool) -> None: ...

@final
class Batched(Stage):
    def __init__(self, sink: Sink, change: Callable[[Batch], Batch]) -> None: ...

def unzip_batch(batch: Batch, width: int) -> list[Batch]: ...

from collections.abc import Callable
from typing import final

from hitters.native._batch import Batch
from hitters.native._sink import Sink, Stage
from hitters.records.regex._matcher import Matcher

@final
class PatternFilter(Stage):
    def __init__(self, sink: Sink, matcher: Matcher, keep: bool) -> None: ...

@final
class Batched(Stage):
    def __init__(self, sink: Sink, change: Callable[[Batch], Batch]) -> None: ...

def weigh_matches(tests: list[tuple[Matcher, bool]], records: Batch) -> Batch: ...
def unzip_batch(batch: Batch, width: int) -> list[Batch]: ...

from typing import final

from hitters.formats.csv.header import Syntax
from hitters.records._block import BlockStage
from hitters.records._pipeline import Pipeline

@final
class Scanner:
    def __init__(self, syntax: Syntax) -> None: ...

@final
class CsvRows(BlockStage):
    def __init__(self, columns: dict[int, int], syntax: Syntax, width: int) -> None: ...
    def read(self, buffer: object, start: int, stop: int, pipeline: Pipeline) -> int: ...

def row_ends(buffer: object, stop: int, syntax: Syntax, at: int) -> tuple[int, int]: ...
def index_results(buffer: object, stop: int, syntax: Syntax) -> list[object]: ...

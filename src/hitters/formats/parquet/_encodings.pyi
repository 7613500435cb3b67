from typing import final

from hitters.records._cells import Cells

@final
class Prefixed(Cells):
    def __init__(self, data: object, size: int, count: int) -> None: ...

@final
class Dictionary(Cells):
    def __init__(self, values: Cells) -> None: ...
    def tally(self, data: object, size: int, bits: int, count: int) -> None: ...

def count_present(data: object, size: int, count: int) -> int: ...

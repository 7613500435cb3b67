from typing import final

from hitters.native._sink import Sink, Stage
from hitters.records._ledger import Ledger

@final
class WholeLines(Stage):
    def __init__(self, sink: Sink, ledger: Ledger) -> None: ...

def split_lines(buffer: object, start: int, stop: int, newline: int, sink: Sink) -> int: ...
def split_file(
    descriptor: int,
    position: int,
    stop: int,
    file_size: int,
    buffer: object,
    newline: int,
    sink: Sink,
) -> tuple[int, int]: ...
def count_bytes(buffer: object, stop: int, byte: int) -> int: ...
def vector_results(buffer: object, stop: int, byte: int) -> tuple[list[int], list[int]]: ...

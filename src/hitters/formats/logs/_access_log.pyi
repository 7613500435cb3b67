from typing import final

from hitters.records._block import BlockStage

NAMES: tuple[str, ...]
LATE_PARTS: tuple[int, ...]

@final
class LogParts(BlockStage):
    def __init__(self, parts: dict[int, int], first: LogParts | None = None) -> None: ...

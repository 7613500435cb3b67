from typing import final

from hitters.native._sink import Buffer
from hitters.records._cells import Cells

FIELDS: tuple[str, ...]

@final
class PacketField(Cells):
    def __init__(self, packets: Buffer, field: int) -> None: ...

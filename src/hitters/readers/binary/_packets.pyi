from typing import final

from hitters.core._sink import Buffer
from hitters.readers.binary._cells import Cells

FIELDS: tuple[str, ...]

@final
class PacketField(Cells):
    def __init__(self, packets: Buffer, field: int) -> None: ...

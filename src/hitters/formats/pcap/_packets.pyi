from typing import final

from hitters.native._sink import Buffer
from hitters.records._array import Array

FIELDS: tuple[str, ...]

@final
class PacketField(Array):
    def __init__(self, packets: Buffer, field: int) -> None: ...

from typing_extensions import Self, disjoint_base

from hitters.native._sink import Kernel

@disjoint_base
class HashTable(Kernel):
    floor: int
    shown: int
    closed: bool
    def __new__(cls, capacity: int, key_bytes: int, *_: object) -> Self: ...
    @property
    def size(self) -> int: ...
    @property
    def capacity(self) -> int: ...
    @property
    def key_bytes(self) -> int: ...
    @property
    def nbytes(self) -> int: ...

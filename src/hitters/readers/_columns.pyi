from typing import final

from typing_extensions import disjoint_base

from hitters.readers._fields import Fields

@disjoint_base
class Columns(Fields):
    def __init__(self, numbers: list[int], separator: bytes, *arguments: object) -> None: ...

@final
class BlankSeparated(Columns): ...

@final
class ByteSeparated(Columns): ...

class Separated(Columns): ...

@final
class Quoted(Separated):
    def __init__(self, *arguments: object) -> None: ...

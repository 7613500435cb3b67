from typing import final

from hitters.native._batch import Batch
from hitters.records._cells import Cells

FORMS: tuple[str, ...]

@final
class Texts(Cells):
    def __init__(self, batch: Batch, validity: object = None, offset: int = 0) -> None: ...

@final
class Numbers(Cells):
    def __init__(
        self,
        data: object,
        width: int,
        form: str,
        scale: int,
        count: int,
        validity: object = None,
        offset: int = 0,
    ) -> None: ...

@final
class Codes(Cells):
    def __init__(
        self, values: Cells, data: object, count: int, validity: object = None, offset: int = 0
    ) -> None: ...

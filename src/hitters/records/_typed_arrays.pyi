from typing import final

from hitters.native._batch import Batch
from hitters.records._array import Array

FORMS: tuple[str, ...]

@final
class TextArray(Array):
    def __init__(self, batch: Batch, validity: object = None, offset: int = 0) -> None: ...

@final
class NumberArray(Array):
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
class DictionaryArray(Array):
    def __init__(
        self, values: Array, data: object, count: int, validity: object = None, offset: int = 0
    ) -> None: ...

from typing_extensions import disjoint_base

from hitters.core._sink import Sink, Stage
from hitters.readers._ledger import Ledger

@disjoint_base
class Fields(Stage):
    def __init__(
        self,
        sink: Sink,
        ledger: Ledger,
        wanted: int,
        key_at: list[int],
        weight_at: int,
        deletes: bool,
    ) -> None: ...

from typing import final

from hitters.formats._picker import Picker
from hitters.native._sink import Sink
from hitters.records._ledger import Ledger
from hitters.records.columns import Plan

NAMES: tuple[str, ...]

@final
class Requests(Picker):
    def __init__(self, sink: Sink, ledger: Ledger, plan: Plan) -> None: ...

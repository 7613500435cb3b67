from typing import final

from hitters.core._sink import Sink
from hitters.readers._ledger import Ledger
from hitters.readers._picker import Picker
from hitters.readers.plan import Plan

NAMES: tuple[str, ...]

@final
class Requests(Picker):
    def __init__(self, sink: Sink, ledger: Ledger, plan: Plan) -> None: ...

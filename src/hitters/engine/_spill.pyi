from typing import final

from hitters.engine.spill import Spill
from hitters.heavy._table import Table

@final
class SpillingTable(Table):
    spill: Spill
    def write_out(self) -> None: ...

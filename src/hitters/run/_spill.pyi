from typing import final

from hitters.native._counter_table import CounterTable
from hitters.run.spill import Spill

@final
class SpillingTable(CounterTable):
    spill: Spill
    def write_out(self) -> None: ...

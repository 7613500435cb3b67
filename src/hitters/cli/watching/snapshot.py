"""What the view and the metrics show: the newest window, as it is now."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

from hitters.sketches.estimate import Estimate, exactly


@dataclass(frozen=True)
class Row:
    key: Any
    count: Estimate
    rate: float | None  # each second; none in a window of records
    history: list[float]  # its counts in the windows up to this one
    alerted: bool


class Snapshot(NamedTuple):
    span: dict[str, Any] | None = None
    rows: tuple[Row, ...] = ()
    total: float = 0
    rate: float | None = None
    distinct: Estimate = exactly(0)
    stream_total: float = 0
    late: int = 0
    alerts: int = 0
    silence: float = 0  # the seconds since the last record

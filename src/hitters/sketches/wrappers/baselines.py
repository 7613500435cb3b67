"""Each window's trends, against the time just before it."""

from __future__ import annotations

from hitters.common.errors import ParameterError
from hitters.keys.times import Duration
from hitters.sketches.wrappers.panes import Spans
from hitters.sketches.wrappers.trends import Trend, trending
from hitters.sketches.wrappers.windows import Window, Windows, lengths


class Baselines:
    """Must be shown the windows in order, from the first."""

    def __init__(self, shape: Windows, baseline: Duration | int | None, rate: bool) -> None:
        self.steps = shape._steps
        if baseline is not None:
            length, step = lengths(baseline, shape._parameters()["slide"], "baseline")
            self.steps = length // step
        if not hasattr(shape._kernel.blank, "ranking"):
            raise ParameterError(f"windows of {shape._kernel.blank._tag} hold no keys to rise")
        self._rate = rate
        self._spans: Spans | None = None
        self._first = 0  # the stream's first pane

    def trends(self, windows: Windows, window: Window, n: int | None) -> tuple[list[Trend], float]:
        """Also the baseline's total."""
        if self._spans is None:
            self._spans, self._first = Spans(windows._kernel), window._last
        stop = window._last - windows._steps + 1
        start = max(stop - self.steps, self._first)
        with windows._lock:
            earlier = self._spans.sum(start, stop, stop)
            if earlier is None:
                return [], 0
            ratio = windows._steps / (stop - start) if self._rate else None
            return trending(earlier, window.sketch, n, ratio=ratio), earlier.total()

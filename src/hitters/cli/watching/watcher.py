"""What `watch` does each time the reader pauses."""

from __future__ import annotations

import sys
import time
from collections import deque
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

from hitters.cli.escaping import tell
from hitters.cli.ranking_report import RankingReport
from hitters.cli.report import json_text, print_report
from hitters.cli.series_report import SeriesReport, span_of
from hitters.cli.watching.alerts import Alerts
from hitters.cli.watching.snapshot import Row, Snapshot
from hitters.common.files import with_file_name
from hitters.keys.times import SECOND
from hitters.sketches.wrappers._panes import NEVER
from hitters.sketches.wrappers.panes import Spans, label_of
from hitters.sketches.wrappers.windows import Window, Windows

if TYPE_CHECKING:
    from hitters.cli.watching.metrics import MetricsServer
    from hitters.cli.watching.runner import Runner
    from hitters.cli.watching.view import View

_LOOK_SECONDS = 0.2  # between looks at the open windows
_LOOKING_SHARE = 0.2  # of the time, at most
_HISTORY = 12  # windows
_REMEMBERED_KEYS = 100  # of each of those, beyond the rows shown


class Watcher:
    """Windows are drawn in the `view`, or else printed in the `output` form as they close."""

    def __init__(self, blank: Windows, rows: int, output: str, alerts: Alerts | None) -> None:
        self.view: View | None = None
        self.runner: Runner | None = None
        self.server: MetricsServer | None = None
        self._rows, self._output, self._alerts = rows, output, alerts
        self._report = SeriesReport(
            blank, lambda top: RankingReport(top, top.ranking(rows), top.distinct())
        )
        self._history: deque[tuple[int, dict[Any, float]]] = deque(maxlen=_HISTORY)
        self._spans: Spans | None = None
        self._next_look = time.monotonic() + _LOOK_SECONDS
        self._mass, self._last_heard = 0, time.monotonic()

    def complain(self, message: str) -> None:
        if self.view:
            self.view.say([f"hitters: {message}"], "yellow")
        else:
            tell(message)

    def pause(self, windows: Windows) -> None:
        panes = windows._kernel
        if panes.mass != self._mass:
            self._mass, self._last_heard = panes.mass, time.monotonic()
        if panes.open_from > windows._popped:
            self._close(windows, windows._pop(), last=False)
        if (start := time.monotonic()) >= self._next_look:
            self._look(windows)
            took = time.monotonic() - start
            self._next_look = start + max(_LOOK_SECONDS, took / _LOOKING_SHARE)

    def end(self, windows: Windows) -> None:
        """The input has ended, or the watch was stopped."""
        if windows._partial:  # the open windows would have had more
            self._look(windows)
            self._close(windows, windows._remaining(), last=True, judge=False)
        else:
            self._show(windows, self._open(windows))
            self._close(windows, windows._remaining(), last=True)

    def _close(
        self, windows: Windows, closed: Iterable[Window], last: bool, judge: bool = True
    ) -> None:
        def noted() -> Iterator[Window]:
            for window in closed:
                if self._alerts and judge:
                    warned = self._alerts.may_have_missed
                    self._raise(self._alerts.of_closed(window))
                    if self._alerts.may_have_missed and not warned:
                        self.complain(
                            "the bounds are wider than --alert, so keys well above it may go "
                            "unnamed; use more --memory or a lower --error"
                        )
                yield window

        if self.view is None:
            self._report.show_next(windows, noted(), last)
            print_report(self._report, self._output)
            return
        for window in deque(noted(), maxlen=_HISTORY):
            self._history.append((window._last, self._leaders(window)))

    def _leaders(self, window: Window) -> dict[Any, float]:
        leaders = window.sketch.most_common(self._rows + _REMEMBERED_KEYS)
        return {key: count.estimate for key, count in leaders}

    def _open(self, windows: Windows) -> list[Window]:
        """The open windows that end by the newest pane. Any later one is only a part of that."""
        panes = windows._kernel
        self._spans = self._spans or Spans(panes)
        newest = panes.suspect if panes.newest == NEVER else panes.newest - panes.counting
        if newest == NEVER:
            return []
        last, settled = panes.pane_at(newest), panes.open_from
        found = list(windows._ending(windows._popped, last + 1, self._spans, settled))
        # A time far ahead closes nothing until the next confirms it, but it may be a flood's.
        if panes.suspect != NEVER and (ahead := panes.pane_at(panes.suspect)) > last:
            found += windows._ending(ahead, ahead + 1, Spans(panes), settled)
        return found

    def _look(self, windows: Windows) -> None:
        if not (self._alerts or self.view or self.server):
            return
        opened = self._open(windows)
        if self._alerts:
            self._raise(self._alerts.of_open([(each, _records(windows, each)) for each in opened]))
        self._show(windows, opened)

    def _show(self, windows: Windows, opened: list[Window]) -> None:
        if not (self.view or self.server):
            return
        snapshot = self._snapshot(windows, opened)
        if self.server:
            self.server.snapshot = snapshot
        if self.view:
            self.view.show(snapshot)

    def _snapshot(self, windows: Windows, opened: list[Window]) -> Snapshot:
        panes = windows._kernel
        facts = Snapshot(
            stream_total=windows.total(),
            late=windows.late,
            alerts=self._alerts.count if self._alerts else 0,
            silence=time.monotonic() - self._last_heard,
        )
        now = panes.suspect if panes.newest == NEVER else panes.newest
        if not panes.mass:
            return facts
        last = panes.pane_at(now - panes.counting)
        window = next((each for each in opened if each._last == last), None)
        if window is None:
            edges = windows._edge(last - windows._steps + 1), windows._edge(last + 1)
            window = Window(*edges, panes.blank, True, last)
        top, seconds = window.sketch, self._seconds(windows, window, now)
        earlier = dict(self._history)
        earlier |= {each._last: self._leaders(each) for each in opened[-_HISTORY:] if self.view}
        counts = [earlier.get(pane, {}) for pane in range(last - _HISTORY + 1, last + 1)]
        rows = tuple(
            Row(
                key,
                count,
                seconds and float(count.estimate) / seconds,
                [float(each.get(key, 0)) for each in counts],
                self._alerts is not None and self._alerts.is_named(window, key),
            )
            for key, count in top.most_common(self._rows)
        )
        rate = seconds and float(top.total()) / seconds
        return facts._replace(
            span=span_of(window), rows=rows, total=top.total(), rate=rate, distinct=top.distinct()
        )

    def _seconds(self, windows: Windows, window: Window, now: int) -> float | None:
        """How much of the window has been watched. A whole second's time stands for all of it."""
        if windows._kernel.counting:
            return None
        start = max(round(window.start.timestamp() * SECOND), windows._kernel.earliest)
        least = min(SECOND, windows._kernel.step * windows._steps)
        return float(max(now - start + SECOND * (now % SECOND == 0), least) / SECOND)

    def _raise(self, alerts: Iterable[dict[str, Any]]) -> None:
        raised = list(alerts)
        if not raised:
            return
        lines = list(map(json_text, raised))
        if self.view:
            self.view.say(lines, "red")
        else:
            # Any other form of output would not stay valid with JSON in it.
            stream = sys.stdout if self._output == "json" else sys.stderr
            with with_file_name("standard output"):
                stream.buffer.write("".join(f"{line}\n" for line in lines).encode())
                stream.flush()
        if self.runner:
            for alert in raised:
                self.runner.submit(alert)


def _records(windows: Windows, window: Window) -> int:
    panes = windows._kernel
    first = window._last - windows._steps + 1
    return sum(
        panes.records_of(label_of(pane)) for pane in panes.in_memory(first, window._last + 1)
    )

"""Following a growing file or a pipe: each window as it closes, alerts, and the newest window."""

from __future__ import annotations

import dataclasses
import time
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import Any

from hitters.common.errors import ParameterError
from hitters.formats.opening import is_saved
from hitters.query.alerts import Alerts
from hitters.query.answer import Answer
from hitters.query.layout import COUNT, ITEMS, KEY, SHOWN_SHARE, Column, Layout, Section, Shown
from hitters.query.plan import Plan
from hitters.query.query import Query, Question
from hitters.query.questions.top import RANKING, ranking_section
from hitters.query.solver import Result, Solver
from hitters.run.job import Job, is_stream
from hitters.sketches.base import Sketch
from hitters.sketches.estimate import exactly
from hitters.sketches.heavy.sizing import DEFAULT_ROWS, top_sketch
from hitters.sketches.heavy.topk import TopK
from hitters.sketches.wrappers.open_windows import OpenWindows
from hitters.sketches.wrappers.windows import Window
from hitters.sources.source import STDIN

_LOOK_SECONDS = 0.2  # between looks at the open windows
_LOOKING_SHARE = 0.2  # of the time, at most
_HISTORY = 12  # windows
_REMEMBERED_KEYS = 100  # of each of those, beyond the rows shown

# A key's rate is its weight each second, and its history its counts in the windows up to this one.
NEWEST = Layout(
    (KEY, COUNT, Column("rate"), Column("history"), Column("alerted")),
    (
        *(Shown("count", "count"), Shown("rate", "rate", "rate"), SHOWN_SHARE),
        *(Shown("bounds", "count", "bounds"), Shown("history", "history", "sparks")),
    ),
    spare=("history", "share", "rate", "bounds"),
    windowed=True,
)


@dataclasses.dataclass(frozen=True)
class Watch(Question):
    name = "watch"

    n: int = DEFAULT_ROWS
    alert: float | str | None = None  # a weight, or a share of a window such as "20%"
    from_start: bool = False
    provisional: bool = False  # whether to answer for the newest window too, a few times a second

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.alert is not None:
            Alerts(str(self.alert))


class WatchSolver(Solver[Watch]):
    def __init__(self, query: Query) -> None:
        super().__init__(query)
        limit = self.question.alert
        self._alerts = None if limit is None else Alerts(str(limit))
        self._open: OpenWindows | None = None
        self._history: deque[tuple[int, dict[Any, float]]] = deque(maxlen=_HISTORY)
        self._next_look = time.monotonic() + _LOOK_SECONDS
        self._mass, self._last_heard = 0, time.monotonic()
        self._warned = False

    def plan(self, job: Job) -> Plan:
        source = job.sources[0] if len(job.sources) == 1 else None
        if source is None or source.folder or source.remote or is_saved(source):
            raise ParameterError(
                "watch follows one local file or a pipe; for several, pipe in tail -qF FILE..."
            )
        from_end = not (self.question.from_start or is_stream(source) or source.path == STDIN)
        source = source._replace(size=None, live=True, from_end=from_end)
        return super().plan(job._replace(sources=(source,), threads=1))

    def blank(self, job: Job, memory: int | None) -> Sketch:
        error = self.query.error
        return TopK(error=error) if error else top_sketch(self.question.n, None, 1)

    def layout(self, sketch: Sketch) -> Layout:
        return RANKING

    def section(self, sketch: Any) -> Section:
        return ranking_section(sketch, sketch.ranking(self.question.n), sketch.distinct())

    def pause(self, windows: Any, read: int) -> Iterator[Answer]:
        self._open = self._open or OpenWindows(windows)
        if self._open.mass != self._mass:
            self._mass, self._last_heard = self._open.mass, time.monotonic()
        yield from self._close(windows, windows._pop(), read)
        if (start := time.monotonic()) >= self._next_look:
            found = list(self._look(windows, read))
            self._next_look = start + max(
                _LOOK_SECONDS, (time.monotonic() - start) / _LOOKING_SHARE
            )
            yield from found

    def answers(self, result: Result) -> Iterator[Answer]:
        """If the watch was stopped, the open windows would have had more, and are judged so."""
        windows, stopped = result.sketch, result.sketch._partial
        self._open = OpenWindows(windows)
        yield from self._look(windows, result.read, judge=stopped)
        yield from self._close(windows, windows._remaining(), result.read, judge=not stopped)
        yield self.end_of_series(self.layout_of(windows), result)

    def _close(
        self, windows: Any, closed: Iterable[Window], read: int, judge: bool = True
    ) -> Iterator[Answer]:
        def judged() -> Iterator[Section]:
            for window in closed:
                if self._alerts and judge:
                    yield from self._alerts.of_closed(window)
                if self.question.provisional:
                    self._history.append((window._last, self._leaders(window)))
                yield from self.sections(windows, [window], read)

        for _, alike in groupby(judged(), lambda section: "alert" in section.facts):
            for answer in self.pieces(self.layout_of(windows), alike, windows):
                yield self._with_warning(answer)

    def _with_warning(self, answer: Answer) -> Answer:
        if self._warned or not (self._alerts and self._alerts.may_have_missed):
            return answer
        self._warned = True
        note = (
            "the bounds are wider than --alert, so keys well above it may go unnamed; "
            "use more --memory or a lower --error"
        )
        return dataclasses.replace(answer, notes=(note,))

    def _leaders(self, window: Window) -> dict[Any, float]:
        leaders = window.sketch.most_common(self.question.n + _REMEMBERED_KEYS)
        return {key: count.estimate for key, count in leaders}

    def _look(self, windows: Any, read: int, judge: bool = True) -> Iterator[Answer]:
        if self._open is None or not (self._alerts or self.question.provisional):
            return
        opened = self._open.all()
        if self._alerts and judge:
            alerts = self._alerts.of_open([(each, self._open.records_in(each)) for each in opened])
            yield from self.pieces(self.layout_of(windows), alerts, windows)
        if self.question.provisional:
            newest = self._newest(self._open, opened)._replace(read=read, late=windows.late)
            yield from self.pieces(self.named(NEWEST, windows), [newest], windows)

    def _newest(self, windows: OpenWindows, opened: list[Window]) -> Section:
        """Until there is a key, it has no window."""
        facts = {"provisional": True, "distinct": exactly(0), "rate": None, "items": ITEMS}
        facts["alerts"] = self._alerts.count if self._alerts else 0
        facts["silence"] = time.monotonic() - self._last_heard  # the seconds since the last record
        if not windows.mass:
            return Section(0, 0, [], facts)
        window, seconds = windows.newest(opened)
        top, last = window.sketch, window._last
        ranking = top.ranking(self.question.n)
        earlier = dict(self._history) | {w._last: self._leaders(w) for w in opened[-_HISTORY:]}
        counts = [earlier.get(pane, {}) for pane in range(last - _HISTORY + 1, last + 1)]
        rows = [
            (
                *(key, count, seconds and float(count.estimate) / seconds),
                [float(each.get(key, 0)) for each in counts],
                self._alerts is not None and self._alerts.is_named(window, key),
            )
            for key, count in ranking.items
        ]
        facts |= {"distinct": top.distinct(), "rate": seconds and float(top.total()) / seconds}
        section = Section(top.total(), 0, rows, facts, ranking.certain, partial=True)
        return section._replace(start=window.start, end=window.end)

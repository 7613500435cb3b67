"""Looking at the windows of a live stream before they close."""

from __future__ import annotations

from hitters.keys.times import SECOND
from hitters.sketches.wrappers._panes import NEVER
from hitters.sketches.wrappers.panes import Spans, label_of
from hitters.sketches.wrappers.windows import Window, Windows


class OpenWindows:
    """Use it only while nothing is being added. It keeps sums of panes between looks."""

    def __init__(self, windows: Windows) -> None:
        self._windows, self._panes = windows, windows._kernel
        self._spans = Spans(self._panes)

    @property
    def mass(self) -> int:
        """It changes whenever a key with any weight arrives."""
        return self._panes.mass

    def all(self) -> list[Window]:
        """The open windows that end by the newest pane. Any later one is only a part of that."""
        windows, panes = self._windows, self._panes
        newest = panes.suspect if panes.newest == NEVER else panes.newest - panes.counting
        if newest == NEVER:
            return []
        last, settled = panes.pane_at(newest), panes.open_from
        found = list(windows._ending(windows._popped, last + 1, self._spans, settled))
        # A time far ahead closes nothing until the next confirms it, but it may be a flood's.
        if panes.suspect != NEVER and (ahead := panes.pane_at(panes.suspect)) > last:
            found += windows._ending(ahead, ahead + 1, Spans(panes), settled)
        return found

    def records_in(self, window: Window) -> int:
        held = self._panes.in_memory(window._last - self._windows._steps + 1, window._last + 1)
        return sum(self._panes.records_of(label_of(pane)) for pane in held)

    def newest(self, opened: list[Window]) -> tuple[Window, float | None]:
        """The window of the newest key, and if it is one of time, the seconds of it so far."""
        windows, panes = self._windows, self._panes
        now = panes.suspect if panes.newest == NEVER else panes.newest
        last = panes.pane_at(now - panes.counting)
        window = next((each for each in opened if each._last == last), None)
        if window is None:
            edges = windows._edge(last - windows._steps + 1), windows._edge(last + 1)
            window = Window(*edges, panes.blank, True, last)
        if panes.counting:
            return window, None
        start = max(round(window.start.timestamp() * SECOND), panes.earliest)
        watched = now - start + SECOND * (now % SECOND == 0)  # a whole second stands for all of it
        return window, max(watched, min(SECOND, panes.step * windows._steps)) / SECOND

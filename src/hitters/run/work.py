"""What a pass makes of the keys, whichever executor runs it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from hitters.common.errors import ParameterError
from hitters.native._sink import Sink
from hitters.records._ledger import Ledger
from hitters.records.selection import Selection
from hitters.sketches.base import Sketch

TakeSaved = Callable[[Sketch], None]


class Work:
    """Each thread or task fills a state of its own, and the states' results are merged.

    For a cluster, the work and its results are pickled.
    """

    step = "reading"  # as a progress bar names it

    def check_distributable(self) -> None:
        """Refuse a cluster, if the work needs one machine."""

    def start(self, selection: Selection) -> tuple[Any, Sink]:
        """A new state, and the sink that fills it."""
        raise NotImplementedError

    def pause(self, state: Any, ledger: Ledger) -> None:
        """Called on the reading thread after each chunk, and often while a stream is silent."""

    def result(self, state: Any) -> Any:
        return state

    def merge(self, ours: Any, theirs: Any) -> Any:
        """The result of both. It may change `ours`."""
        raise NotImplementedError


class Sketching(Work):
    """Fills sketches like `blank`."""

    def __init__(self, blank: Sketch, step: str = Work.step) -> None:
        self.blank, self.step = blank, step

    def check_distributable(self) -> None:
        if not self.blank._mergeable:
            name = type(self.blank).__name__
            raise ParameterError(f"{name} does not merge, so it cannot use a cluster")

    def new(self) -> Sketch:
        return self.blank._blank()

    def start(self, selection: Selection) -> tuple[Sketch, Sink]:
        self.blank._set_strict(selection.strict)  # here, as a pickle does not keep it
        sketch = self.new()
        return sketch, sketch._sink(selection.kind)

    def merge(self, ours: Sketch, theirs: Sketch) -> Sketch:
        ours.merge(theirs)
        return ours


class Feeding(Work):
    """Feeds sinks that the caller makes and keeps. There is no result."""

    def __init__(self, make_sink: Callable[[], Sink]) -> None:
        self._make_sink = make_sink

    def check_distributable(self) -> None:
        raise ParameterError("this way of counting runs on one machine; leave out --cluster")

    def start(self, selection: Selection) -> tuple[None, Sink]:
        return None, self._make_sink()

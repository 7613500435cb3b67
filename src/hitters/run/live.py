"""A pass into windows that hands over what it finds while it is still reading."""

from __future__ import annotations

import contextlib
import queue
import threading
import time
from collections.abc import Callable, Generator, Iterable
from functools import partial
from typing import Any, TypeVar

from hitters.records._ledger import Ledger
from hitters.run.job import Control, Job
from hitters.run.reading import Reading
from hitters.run.sketching import sketch_job
from hitters.run.work import Sketching
from hitters.sketches.base import Sketch

T = TypeVar("T")
_PATIENCE_SECONDS = 2  # for the reading thread to end, once nobody wants what it finds


class _Following(Sketching):
    def __init__(self, on_pause: Callable[[Any, int], None], blank: Sketch) -> None:
        super().__init__(blank, step="")  # a progress bar would cut into the windows
        self._on_pause, self._ledger, self._read_before = on_pause, Ledger(), 0

    def pause(self, state: Any, ledger: Ledger) -> None:
        if ledger is not self._ledger:
            self._ledger, self._read_before = ledger, self._read_before + self._ledger.read
        if ledger.by_arrival:
            state._arrive_at(time.time_ns() // 1000)
        self._on_pause(state, self._read_before + ledger.read)


def follow(
    job: Job, windows: Sketch, control: Control, look: Callable[[Any, int], Iterable[T]]
) -> Generator[T, None, tuple[Sketch, Reading]]:
    """As `sketch_job`, on another thread, while this one yields what `look` finds.

    At each pause in the reading, `look` gets the windows and the number of records read. The
    reading waits for a slow consumer, and stops if the generator is closed.
    """
    handed: queue.Queue[tuple[str, Any]] = queue.Queue(1)
    closed = threading.Event()

    def hand_over(kind: str, value: Any) -> None:
        while not closed.is_set():
            with contextlib.suppress(queue.Full):
                handed.put((kind, value), timeout=0.05)
                return

    def on_pause(state: Any, read: int) -> None:
        for found in look(state, read):
            hand_over("found", found)

    def read() -> None:
        try:
            hand_over("done", sketch_job(job, windows, control, partial(_Following, on_pause)))
        except BaseException as failure:
            hand_over("failed", failure)

    thread, kind = threading.Thread(target=read, daemon=True), "found"
    thread.start()
    try:
        while True:
            kind, value = handed.get()
            if kind == "failed":
                raise value
            if kind == "done":
                return value[0], value[1]
            yield value
    finally:
        if kind == "found":
            closed.set()
            control.stop.set()
            thread.join(_PATIENCE_SECONDS)

"""Around every command's work: Ctrl-C, progress, the outputs and the exit status."""

from __future__ import annotations

import contextlib
import signal
import sys
import time
from collections.abc import Iterator, Sequence
from typing import Any

from hitters.common.errors import ParameterError
from hitters.query.asking import ask
from hitters.query.execution import answers
from hitters.query.query import Query
from hitters.render import file_outputs
from hitters.render.printer import Printer, tell
from hitters.run.job import Control
from hitters.sources.source import STDIN

DONE, FAILED, BAD_USAGE, INTERRUPTED = 0, 1, 2, 130
_QUIET_SECONDS = 0.7  # shorter work shows no progress


def answer(name: str, inputs: Sequence[str], **options: Any) -> int:
    """Ask the question of this name, show its answers, and return the exit status."""
    printer, plot = Printer(options.pop("output", None)), options.pop("plot", None)
    query = query_of(name, inputs, **options)
    return deliver(query, [printer], file_outputs(plot, options.get("report"), tell))


def query_of(name: str, inputs: Sequence[str], **options: Any) -> Query:
    if not inputs and sys.stdin and sys.stdin.isatty():
        raise ParameterError("no input: name a file, pipe something in, or give - to type it")
    return ask(name, inputs or [STDIN], **options)


def deliver(
    query: Query, outputs: list[Any], files: Sequence[Any] = (), endless: bool = False
) -> int:
    """Give each answer to every output. The `files` get the rest even if the pipe has closed."""
    progress = _Progress()
    control = Control(progress.show if sys.stderr and sys.stderr.isatty() else None)
    found = answers(query, control)
    stops = [signal.SIGINT, signal.SIGTERM] if endless else [signal.SIGINT]
    with _stopping(control, stops), contextlib.closing(progress), contextlib.closing(found):
        for each in found:
            progress.close()
            if control.step:  # not a live pass, so the reading is over: Ctrl-C now ends it all
                signal.signal(signal.SIGINT, signal.default_int_handler)
            try:
                for output in outputs:
                    output.add(each)
            except BrokenPipeError:
                outputs = []
            for output in files:
                output.add(each)
            if not (outputs or files):
                break
    return INTERRUPTED if each.stopped else FAILED if each.damage else DONE


@contextlib.contextmanager
def _stopping(control: Control, signals: list[signal.Signals]) -> Iterator[None]:
    """A signal asks the work to stop with the answer so far; a second one ends it."""

    def interrupt(*_: object) -> None:
        if control.stop.is_set():
            raise KeyboardInterrupt
        control.stop.set()

    previous = {number: signal.signal(number, interrupt) for number in signals}
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


class _Progress:
    def __init__(self) -> None:
        self._start = time.monotonic()
        self._bar: Any = None
        self._step = ""

    def show(self, control: Control) -> None:
        if not control.step or time.monotonic() - self._start < _QUIET_SECONDS:
            return
        if self._bar is None:
            self._bar = _progress_bar()
            self._bar.start()
        if control.step != self._step:
            for task in self._bar.task_ids:
                self._bar.remove_task(task)
            self._bar.add_task(control.step, total=control.size, completed=control.done)
            self._step = control.step
        self._bar.update(self._bar.task_ids[0], completed=control.done, refresh=True)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.stop()
            self._bar = None


def _progress_bar() -> Any:
    from rich import progress
    from rich.console import Console

    return progress.Progress(
        progress.TextColumn("{task.description}"),
        progress.BarColumn(),
        progress.DownloadColumn(),
        progress.TransferSpeedColumn(),
        progress.TimeRemainingColumn(),
        console=Console(stderr=True),
        auto_refresh=False,
        transient=True,
        redirect_stdout=False,
    )

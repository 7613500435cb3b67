"""Around every command's work: Ctrl-C, progress, saving, printing and the exit status."""

from __future__ import annotations

import contextlib
import os
import signal
import sys
import time
from collections.abc import Iterator
from typing import Any

from hitters.cli.escaping import tell
from hitters.cli.main import DONE, FAILED, INTERRUPTED
from hitters.cli.plotting import draw
from hitters.cli.report import Report, print_report
from hitters.common.errors import HittersError, ParameterError
from hitters.common.files import check_writable
from hitters.formats.opening import is_saved
from hitters.run.job import Control, Job
from hitters.run.reading import Reading
from hitters.sketches.base import Sketch
from hitters.sketches.serialization import MAGIC
from hitters.sources.source import Source
from hitters.storage.signatures import is_redis

_QUIET_SECONDS = 0.7  # shorter work shows no progress


@contextlib.contextmanager
def watched() -> Iterator[Control]:
    """Show progress on a terminal. Ctrl-C asks the work to stop; a second one ends it."""
    progress = _Progress()
    control = Control(progress.show if sys.stderr and sys.stderr.isatty() else None)

    def interrupt(*_: object) -> None:
        if control.stop.is_set():
            raise KeyboardInterrupt
        control.stop.set()

    previous = signal.signal(signal.SIGINT, interrupt)
    try:
        yield control
    finally:
        progress.close()
        signal.signal(signal.SIGINT, previous)


class _Progress:
    def __init__(self) -> None:
        self._start = time.monotonic()
        self._bar: Any = None
        self._step = ""

    def show(self, control: Control) -> None:
        if time.monotonic() - self._start < _QUIET_SECONDS:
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


def check_destination(path: str | None, job: Job, command: str) -> None:
    """Refuse, before the work, a place where the sketch cannot go or would destroy the input."""
    if path is None:
        return
    if path == "-":
        raise ParameterError("a sketch is saved to a file, not to -")
    if is_redis(path):
        from hitters.cli.redis_destination import check_key

        check_key(path, command)
        return
    check_writable(path)
    if not (os.path.isfile(path) and (size := os.path.getsize(path))):
        return
    local = [source.path for source in job.sources if not source.remote]
    if any(os.path.samestat(os.stat(path), os.stat(0 if each == "-" else each)) for each in local):
        with open(path, "rb") as file:
            if file.read(len(MAGIC)) != MAGIC:
                raise ParameterError(f"{path} is an input; save the sketch somewhere else")
    elif command not in ("compare", "convert", "merge") and not is_saved(Source(path, size)):
        # `--save *.log` makes the first log the destination.
        alike = (source for source in job.sources if source.size and _is_like(path, source.path))
        if not all(map(is_saved, alike)):
            raise ParameterError(
                f"{path} is named like the inputs and is no sketch; save it somewhere else"
            )


def _is_like(path: str, other: str) -> bool:
    """Whether they are in one folder, and the other has its extension, rotated or packed or not."""
    (folder, name), (other_folder, other_name) = os.path.split(path), os.path.split(other)
    return folder == other_folder and os.path.splitext(name)[1][1:] in other_name.split(".")[1:]


def finish(
    report: Report,
    output: str | None,
    reading: Reading,
    sketch: Sketch | None,
    save: str | None,
    question: dict[str, str],
    plot: str | None = None,
) -> int:
    """Save and print, each even if the other fails. Returns the exit status.

    The sketch keeps the `question`, from which `show` makes the same report.
    """
    failure: Exception | None = None
    if save is not None:
        try:
            _save(sketch, save, question, reading.incomplete)
        except (OSError, HittersError) as error:
            failure = error
    with contextlib.suppress(BrokenPipeError):
        print_report(report, output)
        for note in reading.notes():
            tell(note)
    if failure:
        raise failure
    if plot is not None:
        draw(report, plot)
    return INTERRUPTED if reading.partial else FAILED if reading.damage else DONE


def _save(sketch: Sketch | None, path: str, question: dict[str, str], partial: bool) -> None:
    if sketch is None:
        raise HittersError(f"{path}: not saved: the exact counts do not fit; raise --memory")
    if is_redis(path):
        from hitters.cli.redis_destination import save_to_key

        save_to_key(sketch, path, partial)
        return
    if partial and os.path.isfile(path):
        tell(f"{path} is left as it was; the partial sketch goes to {path}.partial")
        path += ".partial"
    sketch._question = question
    sketch.save(path)

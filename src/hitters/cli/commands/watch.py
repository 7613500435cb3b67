"""hitters watch: a live view of a growing file or a pipe, with alerts."""

from __future__ import annotations

import contextlib
import signal
import sys
from typing import Any

from hitters.cli import options, series_options
from hitters.cli.escaping import tell
from hitters.cli.main import DONE, FAILED, INTERRUPTED
from hitters.cli.running import watched
from hitters.cli.series import follow
from hitters.cli.syntax import Command, Option, Paths
from hitters.cli.watching.alerts import Alerts
from hitters.cli.watching.watcher import Watcher
from hitters.common.errors import ParameterError
from hitters.formats.opening import is_saved
from hitters.run.composing import is_stream
from hitters.run.job import Job
from hitters.sketches.heavy.sizing import top_sketch
from hitters.sketches.heavy.topk import TopK
from hitters.sources.source import STDIN


@Command(
    "watch",
    "A live view of a growing file or a pipe, with alerts.",
    examples="""
  hitters watch -f ip access.log                     who is here this minute
  hitters watch -f ip --slide 5s access.log          over the last minute, sliding
  hitters watch -f ip --alert 500 --exec ./block.sh access.log
  hitters watch -f path --alert 20% --metrics-port 9102 access.log
  tcpdump -U -w - | hitters watch -f src --weight bytes --window 10s""",
)
@Paths("path", required=False)
@options.whole_option(
    "-n", "--number", name="n", least=1, default=10, help="How many keys. Default: 10."
)
@Option(
    "--alert",
    metavar="LIMIT",
    help="Name a key once it surely has more than this in a window, such as 500 or 20%.",
)
@Option(
    "--exec",
    name="program",
    metavar="PROGRAM",
    help="Run this for each alert, with no shell, and the key in $HITTERS_KEY.",
)
@options.whole_option(
    "--metrics-port", least=0, most=65535, help="Serve Prometheus metrics on this port."
)
@Option("--metrics-host", metavar="ADDRESS", help="Where to serve them. Default: 127.0.0.1.")
@Option("--from-start", values=0, help="Also read what the file has already.")
@series_options.windows("1m")
@options.reading
@options.memory
@options.error("The widest bounds to allow, as a share of a window's total, such as 1e-6.")
@Option(
    "-o",
    "--output",
    choices=["table", "plain", "csv", "json"],
    help="Default: a live table on a terminal, json in a pipe.",
)
def command(
    path: str | None,
    n: int,
    alert: str | None,
    program: str | None,
    metrics_port: int | None,
    metrics_host: str | None,
    from_start: bool,
    memory: int | None,
    error: str | None,
    output: str | None,
    **reading: Any,
) -> int:
    """Show the leading keys of the newest window, as records arrive. Stop it with Ctrl-C.

    PATH is followed from its end, through rotation and truncation, as by tail -F. Without one,
    read standard input. Without a terminal, print each window as it closes, as a line of JSON.
    """
    if program is not None and alert is None:
        raise ParameterError("--exec needs --alert")
    if metrics_host is not None and metrics_port is None:
        raise ParameterError("--metrics-host needs --metrics-port")
    alerts = None if alert is None else Alerts(alert)
    series = series_options.series_of(reading)
    assert series is not None
    job = _followed(options.job_of(() if path is None else (path,), **reading), from_start)
    blank = TopK(error=error) if error else top_sketch(n, None, 1)
    job, windows = series.plan(job, blank, {}, memory, error)
    terminal = sys.stdout is not None and sys.stdout.isatty()
    output = output or ("table" if terminal else "json")
    watcher = Watcher(windows, n, output, alerts)
    with contextlib.ExitStack() as stack:
        if metrics_port is not None:
            from hitters.cli.watching.metrics import MetricsServer

            watcher.server = MetricsServer(metrics_host or "127.0.0.1", metrics_port)
            stack.callback(watcher.server.close)
            tell(f"serving {watcher.server.url}")
        if program is not None:
            from hitters.cli.watching.runner import Runner

            watcher.runner = Runner(program, watcher.complain)
        if terminal and output == "table":
            from hitters.cli.watching.view import View

            watcher.view = View(job.sources[0].name, job.sources[0].from_end)
            stack.callback(watcher.view.close)
        with watched() as control:
            control._on_tick = None  # no progress bar: there is no end to make progress to
            stack.callback(signal.signal, signal.SIGTERM, signal.getsignal(signal.SIGTERM))
            signal.signal(signal.SIGTERM, lambda *_: control.stop.set())
            result, done = follow(job, windows, control, watcher.pause)
        watcher.end(result)
        if watcher.runner:
            watcher.runner.close()
    for note in done.notes():
        tell(note)
    return INTERRUPTED if done.partial else FAILED if done.damage else DONE


def _followed(job: Job, from_start: bool) -> Job:
    source = job.sources[0]
    if len(job.sources) > 1 or source.folder or source.remote or is_saved(source):
        raise ParameterError(
            "watch follows one local file or a pipe; for several, pipe in tail -qF FILE..."
        )
    from_end = not (from_start or is_stream(source) or source.path == STDIN)
    return job._replace(
        sources=(source._replace(size=None, live=True, from_end=from_end),), threads=1
    )

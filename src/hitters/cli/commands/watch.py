"""hitters watch: a live view of a growing file or a pipe, with alerts."""

import os
import signal
from contextlib import ExitStack, closing
from typing import Any

import click

from hitters.cli import options
from hitters.cli.alert_program import AlertProgram
from hitters.cli.command import PATH, Command, Option
from hitters.cli.running import deliver, query_of
from hitters.common.errors import ParameterError
from hitters.render import TEXT_OUTPUTS, renderer
from hitters.render.printer import Printer, is_terminal, tell
from hitters.sources.source import Source


def _watch(path: str | None, output: str | None, **given: Any) -> int:
    program, address = given.pop("exec"), (given.pop("metrics_host"), given.pop("metrics_port"))
    if program is not None and given["alert"] is None:
        raise ParameterError("--exec needs --alert")
    viewed = is_terminal() and output in (None, "table")
    served = address != (None, None)
    query = query_of("watch", [] if path is None else [path], provisional=viewed or served, **given)
    signal.signal(signal.SIGINT, signal.default_int_handler)  # the view must restore the cursor
    with ExitStack() as stack:
        outputs, complain = [Printer(output or "json")], tell
        if served:
            server = renderer("metrics").MetricsServer(*address)
            outputs.append(stack.enter_context(closing(server)))
            tell(f"serving {server.url}")
        if viewed:
            from_end = path is not None and os.path.isfile(path) and not given["from_start"]
            view = renderer("view").View(Source(query.paths[0], None).name, from_end)
            outputs[0], complain = stack.enter_context(closing(view)), view.tell
        runners = [] if program is None else [AlertProgram(program, complain)]
        status = deliver(query, [*outputs, *runners])
        for runner in runners:
            runner.close()
    return status


COMMAND = Command(
    "watch",
    "A live view of a growing file or a pipe, with alerts.",
    """Show the leading keys of the newest window, as records arrive. Stop it with Ctrl-C.

    PATH is followed from its end, through rotation and truncation, as by tail -F. Without one,
    read standard input. Without a terminal, print each window as it closes, as a line of JSON.
    """,
    """
  hitters watch -f ip access.log                     who is here this minute
  hitters watch -f ip --slide 5s access.log          over the last minute, sliding
  hitters watch -f ip --alert 500 --exec ./block.sh access.log
  hitters watch -f path --alert 20% --metrics-port 9102 access.log
  tcpdump -U -w - | hitters watch -f src --weight bytes --window 10s""",
    [
        click.Argument(["path"], type=PATH, required=False),
        options.rows("How many keys. Default: 10."),
        Option("--alert LIMIT", "Name a key that surely passes this in a window: 500, or 20%."),
        Option("--exec PROGRAM", "Run this for each alert, with no shell, and $HITTERS_KEY set."),
        Option("--metrics-port N", "Serve Prometheus metrics on this port."),
        Option("--metrics-host ADDRESS", "Where to serve them. Default: 127.0.0.1."),
        Option("--from-start", "Also read what the file has already."),
        *(*options.windows("1m"), *options.reading, options.memory),
        options.error("The widest bounds to allow, as a share of a window's total, such as 1e-6."),
        Option("-o --output", "Default: a live table, or in a pipe json.", choices=TEXT_OUTPUTS),
    ],
    _watch,
)

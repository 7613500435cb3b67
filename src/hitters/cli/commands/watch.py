"""hitters watch: a live view of a growing file or a pipe, with alerts."""

import os
from contextlib import ExitStack, closing
from typing import Any

import click

from hitters.cli import options
from hitters.cli.alert_program import AlertProgram
from hitters.cli.command import command, option
from hitters.cli.running import deliver, query_of
from hitters.common.errors import ParameterError
from hitters.render import renderer
from hitters.render.printer import Printer, is_terminal, tell
from hitters.sources.source import Source


@command(
    "watch",
    "A live view of a growing file or a pipe, with alerts.",
    """
  hitters watch -f ip access.log                     who is here this minute
  hitters watch -f ip --slide 5s access.log          over the last minute, sliding
  hitters watch -f ip --alert 500 --exec ./block.sh access.log
  hitters watch -f path --alert 20% --metrics-port 9102 access.log
  tcpdump -U -w - | hitters watch -f src --weight bytes --window 10s""",
)
@click.argument("path", type=options.PATH, required=False)
@options.rows("How many keys. Default: 10.")
@option(
    "--alert",
    metavar="LIMIT",
    help="Name a key once it surely has more than this in a window, such as 500 or 20%.",
)
@option(
    "--exec",
    "program",
    metavar="PROGRAM",
    help="Run this for each alert, with no shell, and the key in $HITTERS_KEY.",
)
@options.whole("--metrics-port", help="Serve Prometheus metrics on this port.")
@option("--metrics-host", metavar="ADDRESS", help="Where to serve them. Default: 127.0.0.1.")
@options.flag("--from-start", help="Also read what the file has already.")
@options.windows("1m")
@options.reading
@options.accuracy("The widest bounds to allow, as a share of a window's total, such as 1e-6.")
@options.output("a live table on a terminal, json in a pipe")
def watch(
    path: str | None,
    program: str | None,
    metrics_port: int | None,
    metrics_host: str | None,
    output: str | None,
    **given: Any,
) -> int:
    """Show the leading keys of the newest window, as records arrive. Stop it with Ctrl-C.

    PATH is followed from its end, through rotation and truncation, as by tail -F. Without one,
    read standard input. Without a terminal, print each window as it closes, as a line of JSON.
    """
    if program is not None and given["alert"] is None:
        raise ParameterError("--exec needs --alert")
    viewed = is_terminal() and output in (None, "table")
    served = (metrics_port, metrics_host) != (None, None)
    query = query_of("watch", [] if path is None else [path], provisional=viewed or served, **given)
    with ExitStack() as stack:
        outputs, complain = [Printer(output or "json")], tell
        if served:
            server = renderer("metrics").MetricsServer(metrics_host, metrics_port)
            outputs.append(stack.enter_context(closing(server)))
            tell(f"serving {server.url}")
        if viewed:
            from_end = path is not None and os.path.isfile(path) and not given["from_start"]
            view = renderer("view").View(Source(query.paths[0], None).name, from_end)
            outputs[0], complain = stack.enter_context(closing(view)), view.tell
        runners = [] if program is None else [AlertProgram(program, complain)]
        status = deliver(query, [*outputs, *runners], endless=True)
        for runner in runners:
            runner.close()
    return status

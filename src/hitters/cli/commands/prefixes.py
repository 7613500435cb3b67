"""hitters prefixes: the networks, or the paths, that carry the traffic."""

from typing import Any

import click

from hitters.cli import options
from hitters.cli.command import command, option
from hitters.cli.running import answer
from hitters.common.errors import ParameterError


def _levels(ctx: click.Context, param: click.Parameter, text: str | None) -> tuple[int, ...] | None:
    try:
        return None if text is None else tuple(int(part.strip(" /")) for part in text.split(","))
    except ValueError:
        raise ParameterError(f"{param.opts[0]} takes lengths like 32,24,16, not {text!r}") from None


@command(
    "prefixes",
    "The networks, or the paths, that carry the traffic.",
    """
  hitters prefixes access.log                        networks with 5% of the requests
  hitters prefixes -f src --weight bytes flood.pcap  the same, by bytes
  hitters prefixes --share 1% --window 1m logs/      minute by minute
  hitters prefixes --levels 32,24 access.log         nothing wider than a /24
  hitters prefixes --paths -f path access.log        the parts of a site""",
)
@options.paths
@options.share("List a prefix that has this share without the listed ones under it. Default: 5%.")
@options.rows("List only the N with the most.")
@options.flag("--paths", "of_paths", help="The keys are URL or file paths.")
@options.whole("--depth", help="Of paths: how many components. Default: 8.")
@option("--levels", metavar="N,...", callback=_levels, help="IPv4 lengths. Default: 32,24,16,8,0.")
@option(
    "--ipv6-levels", metavar="N,...", callback=_levels, help="For IPv6. Default: 128,64,48,32,0."
)
@options.reading
@options.series
@options.accuracy("The widest bounds to allow, as a share of the total, such as 1e-5.")
@options.save
@options.output()
def prefixes(paths: tuple[str, ...], of_paths: bool, **given: Any) -> int:
    """List the heavy networks as a tree, even those in which no single address stands out.

    Unless -f names a field, the address is the first field, and with --paths the path is the whole
    line. A PATH is a file, a folder, a glob or a saved sketch. Without one, read standard input.
    """
    return answer("prefixes", paths, paths=of_paths, **given)

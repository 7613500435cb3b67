"""hitters compare: the algorithms side by side on one input."""

from typing import Any

from hitters.cli import options
from hitters.cli.command import Decorator, command, option
from hitters.cli.running import answer
from hitters.study.grid import DEFAULT_LIMIT


def _several(name: str, metavar: str, meaning: str) -> Decorator:
    return option(name, metavar=f"{metavar}[,...]", multiple=True, help=meaning)


@command(
    "compare",
    "The algorithms side by side on this input.",
    """
  hitters compare --words --lower book.txt
  hitters compare -f ip --report report.html access.log
  hitters compare --question distinct --memory 256B,16KB --runs 1000 ids.txt""",
)
@options.paths
@_several("--question", "NAME", "top, distinct or moment. Default: all three.")
@_several("--algorithm", "NAME", "Default: all that answer the questions.")
@_several("--share", "PHI", "For top: the shares that count as frequent. Default: 1%.")
@_several("--error", "EPS", "For top: the errors to allow. Default: PHI over 2, 10 and 50.")
@_several("--memory", "SIZE", "For distinct and moment: the sizes. Default: 1KB to 64KB.")
@option("-p", type=float, metavar="P", help="Which moment. Default: 2.")
@option("--delta", metavar="D", help="How often bounds may fail: 0.01.")
@options.whole("--runs", help="Seeds for each setting. Default: 20, or fewer if they are slow.")
@options.whole("--limit", help=f"Use the first N keys, held in memory. Default: {DEFAULT_LIMIT:,}.")
@option("--report", metavar="FILE.html", help="Also write a page of charts.")
@options.output()
@options.reading
def compare(paths: tuple[str, ...], **given: Any) -> int:
    """Measure the algorithms' time, memory and error against exact counts; say which to use."""
    return answer("compare", paths, **given)

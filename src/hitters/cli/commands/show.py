"""hitters show: read a saved sketch."""

from typing import Any

from hitters.cli import options
from hitters.cli.command import command
from hitters.cli.running import answer


@command(
    "show",
    "Print the answer that a saved sketch holds.",
    """
  hitters show monday.hit
  hitters show -n 100 -o csv monday.hit
  hitters show days/                             merged first""",
)
@options.paths
@options.rows("How many keys to list. Default: as when it was saved.")
@options.share()
@options.output()
def show(paths: tuple[str, ...], **given: Any) -> int:
    """Print what the command that saved the sketch printed. Several are merged first."""
    return answer("show", paths, **given)

"""hitters show: read a saved sketch."""

from __future__ import annotations

from hitters.cli import options
from hitters.cli.commands import COMMANDS, command_module
from hitters.cli.report import print_report
from hitters.cli.syntax import Command
from hitters.common.errors import ParameterError, SketchFileError
from hitters.run.saved import merge_saved
from hitters.sketches.registry import entry_of
from hitters.sketches.wrappers.wrapper import innermost


@Command(
    "show",
    "Print the answer that a saved sketch holds.",
    examples="""
  hitters show monday.hit
  hitters show -n 100 -o csv monday.hit
  hitters show days/                             merged first""",
    helps={"n": "How many keys to list. Default: as when it was saved."},
)
@options.paths
@options.rows
@options.output
def command(paths: tuple[str, ...], n: int | None, share: str | None, output: str | None) -> None:
    """Print what the command that saved the sketch printed. Several are merged first."""
    sketch = merge_saved(options.job_of(paths).sources)
    entry = entry_of(innermost(sketch)._tag)
    question = {"command": entry.command, **sketch._question}
    if question["command"] in ("prefixes", "trending"):
        question |= {name: str(value) for name, value in [("n", n), ("share", share)] if value}
    elif n is not None or share is not None:
        if "top" not in (entry.command, *entry.also):
            raise ParameterError(f"-n and --share do not apply to a saved {type(sketch).__name__}")
        question = command_module("top").ask(n, share)
    module = command_module(question["command"]) if question["command"] in COMMANDS else None
    if module is None or not hasattr(module, "report"):
        raise SketchFileError(f"this release cannot show a sketch of {question['command']!r}")
    print_report(module.report(sketch, question), output)

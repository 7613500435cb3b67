"""The entry point: finds the command, and turns every failure into one line and an exit status."""

from __future__ import annotations

import os
import sys

from hitters.cli.commands import COMMANDS, command_module
from hitters.cli.escaping import tell
from hitters.cli.parsing import parse
from hitters.common.errors import HittersError, ParameterError

DONE, FAILED, BAD_USAGE, INTERRUPTED = 0, 1, 2, 130


def main() -> int:
    # Arrow's own allocator keeps tens of MB a thread, and NumPy's BLAS threads only spin.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        status = _status_of(sys.argv[1:])
    except KeyboardInterrupt:
        status = INTERRUPTED
        if sys.stderr and sys.stderr.isatty():
            print(file=sys.stderr)  # so that the prompt does not follow the ^C
    try:
        if sys.stdout:
            sys.stdout.flush()
    except OSError:  # already reported; Python would report it again as it exits
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    return status


def _status_of(words: list[str]) -> int:
    try:
        return _run(words) or DONE
    except BrokenPipeError:
        return DONE
    except HittersError as error:
        tell(str(error))
        return BAD_USAGE if isinstance(error, ParameterError) else FAILED
    except OSError as error:
        if error.filename == "":
            tell("an empty path names no file")
        else:
            tell(f"{error.filename}: {error.strerror}" if error.filename else str(error))
    except MemoryError:
        tell("out of memory; set a lower --memory")
    return FAILED


def _run(words: list[str]) -> int | None:
    if words and words[0] in COMMANDS and "_HITTERS_COMPLETE" not in os.environ:
        command = command_module(words[0]).command
        if (values := parse(command, words[1:])) is not None:
            status: int | None = command.run(values)
            return status
    from hitters.cli import manual

    outcome = manual.parse(words)
    return outcome if isinstance(outcome, int) else outcome[0].run(outcome[1])

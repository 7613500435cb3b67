"""The errors that a user can cause. Each is also the built-in error that Python would raise."""

import contextlib
from collections.abc import Iterator
from typing import Any


class HittersError(Exception):
    """The base of every error that hitters raises on purpose."""


class ParameterError(HittersError, ValueError):
    """An option or a parameter is impossible, or contradicts another."""


class ConditionError(ParameterError):
    """A condition is wrong. The message's last two lines show it, with a caret at the mistake."""


class InputError(HittersError, ValueError):
    """The data cannot be counted as it is."""


class DamageError(InputError):
    """A source is truncated or corrupt. `answer` is the result for all that could be read."""

    answer: Any = None


class KindError(HittersError, TypeError):
    """A key or a weight has the wrong type."""


class LimitError(HittersError, OverflowError):
    """The data passes a stated limit."""


class MergeError(HittersError, ValueError):
    """Two sketches cannot be combined."""


class SketchFileError(HittersError, ValueError):
    """The bytes are not a whole, undamaged sketch that this release can read."""


@contextlib.contextmanager
def with_source_name(name: str) -> Iterator[None]:
    """Make an error name the source, if it does not."""
    try:
        yield
    except HittersError as error:
        if str(error).startswith(name):
            raise
        raise type(error)(f"{name}: {error}") from None

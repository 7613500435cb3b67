"""Parsing and validation of sketch parameters, before anything is allocated."""

from __future__ import annotations

import operator
import os
import re
from typing import TYPE_CHECKING, Any

from hitters.common.errors import ParameterError

if TYPE_CHECKING:
    from collections.abc import Mapping
    from fractions import Fraction
    from typing import TypedDict

    class DeltaAndSeed(TypedDict, total=False):
        delta: float | str
        seed: int

    class Delta(TypedDict, total=False):
        delta: float | str


# Given only phi, the error defaults to phi / 10.
ERRORS_PER_PHI = 10
_SIZE = r"\s*(\d{1,20}(?:\.\d*)?|\.\d+)\s*(?:([kmgt])i?)?b?\s*"


def check_int(name: str, value: Any, least: int, most: int = 2**63 - 1) -> int:
    """`value` as an int in [least, most]."""
    try:
        number = operator.index(value)
    except TypeError:
        raise ParameterError(f"{name} must be a whole number, not {value!r}") from None
    if number < least:
        raise ParameterError(f"{name} must be at least {least:,}, not {number:,}")
    if number > most:
        raise ParameterError(f"{name} must be at most {most:,}, not {number:,}")
    return number


def seed_of(value: Any) -> int:
    return check_int("seed", value, 0, 2**64 - 1)


def proportion(name: str, value: Any) -> Fraction:
    """A number in (0, 1], or a percentage, exactly as it is written: 0.07 is 7/100."""
    from fractions import Fraction

    text = str(value).strip()
    try:
        # Fraction("1e-999999999") would work out the power first.
        if re.search(r"[eE][-+]?\d{4}", text):
            raise ValueError(text)
        number = Fraction(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except (ValueError, ZeroDivisionError):
        raise ParameterError(f"{name} must be a number like 0.01 or 1%, not {value!r}") from None
    if not 0 < number <= 1:
        raise ParameterError(f"{name} must be above 0 and at most 1 (100%), not {text}")
    if number < Fraction(1, 10**30):
        raise ParameterError(f"{name} must be at least 1e-30, not {text}")
    return number


def probability(name: str, value: Any) -> float:
    """A number in (0, 1)."""
    plain = isinstance(value, float) and 1e-30 <= value < 1
    number = value if plain else float(proportion(name, value))
    if number == 1:
        raise ParameterError(f"{name} must be below 1")
    return float(number)


def check_ignored(sketch: object, given: Mapping[str, object]) -> None:
    """Validate the `delta` and `seed` that a deterministic sketch accepts and ignores.

    They are keyword extras, because a named `seed` argument is what marks a class as randomised.
    """
    for name, value in given.items():
        if name == "delta":
            probability(name, value)
        elif name == "seed":
            seed_of(value)
        else:
            raise TypeError(
                f"{type(sketch).__name__}() got an unexpected keyword argument {name!r}"
            )


def accuracy(error: Any, phi: Any, default: str) -> Fraction:
    """The error as a share of the total: `error`, or else phi / 10, or else the default."""
    if error is None:
        return (
            proportion("error", default) if phi is None else proportion("phi", phi) / ERRORS_PER_PHI
        )
    width = proportion("error", error)
    if phi is not None and width > proportion("phi", phi):
        raise ParameterError(f"error must be at most phi ({phi}), not {error}")
    return width


def exponent(value: Any, least: float, most: float) -> float:
    """The p of a frequency moment."""
    try:
        if least <= float(value) <= most:
            return float(value)
    except (TypeError, ValueError, OverflowError):
        pass
    raise ParameterError(f"p must be a number from {least:g} to {most:g}, not {value!r}")


def check_odd(name: str, value: Any, most: int) -> int:
    """An odd number of repetitions, so that their median is one of them."""
    number = check_int(name, value, 1, most)
    if number % 2 == 0:
        raise ParameterError(f"{name} must be odd, so that there is a median, not {number}")
    return number


def check_bool(name: str, value: Any) -> bool:
    if value not in (True, False):
        raise ParameterError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def bytes_of(memory: int | str) -> int:
    """A size such as 65536, "64KB" or "1.5G", in bytes. Units are powers of 1024."""
    if not isinstance(memory, str):
        return check_int("memory", memory, 1)
    match = re.fullmatch(_SIZE, memory.lower())
    if not match:
        raise ParameterError(f"memory must be a size like 512KB, 64MB or 2GB, not {memory!r}")
    return check_int("memory", int(float(match[1]) * 1024 ** " kmgt".index(match[2] or " ")), 1)


def size_text(size: float) -> str:
    """A number of bytes as `bytes_of` reads it, to three significant digits."""
    for unit in ("B", "KB", "MB", "GB"):
        if size < 1000:
            return f"{size:.3g}{unit}"
        size /= 1024
    return f"{size:.3g}TB"


def machine_memory() -> int:
    return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")


def check_fits(needed: int, memory: int | str | None = None) -> None:
    """Refuse a sketch larger than `memory`, or than this machine's memory."""
    limit, whose = machine_memory(), "this machine's"
    if memory is not None and bytes_of(memory) < limit:
        limit, whose = bytes_of(memory), "the memory limit of"
    if needed > limit:
        raise ParameterError(
            f"the sketch needs {size_text(needed)}, more than {whose} {size_text(limit)}; "
            "allow more memory or more error"
        )


def at_most_one(**choices: object) -> None:
    """Raise ParameterError if more than one of these mutually exclusive options is given."""
    given = [name for name, value in choices.items() if value is not None]
    if len(given) > 1:
        raise ParameterError(f"give only one of {' and '.join(given)}")

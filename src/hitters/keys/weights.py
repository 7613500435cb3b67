"""Python numbers as weights, which are 64-bit integers."""

from __future__ import annotations

import operator
import sys
from array import array
from collections.abc import Iterator
from itertools import islice
from typing import Any

from hitters.common.errors import InputError, KindError
from hitters.common.limits import total_too_large
from hitters.keys import kinds


class IteratorWeights:
    def __init__(self, weights: Iterator[Any]) -> None:
        self._weights = weights

    def take(self, count: int) -> tuple[Any, Any]:
        """The next weights as 64-bit integers, and a mask of the nulls if there are any."""
        some = list(islice(self._weights, count))
        try:
            return array("q", some), None
        except (TypeError, OverflowError):
            missing = [kinds.is_null(weight) for weight in some]
            values = [
                0 if null else integer_weight(weight)
                for weight, null in zip(some, missing, strict=True)
            ]
            return array("q", values), missing if any(missing) else None


def integer_weight(weight: Any) -> int:
    numpy = sys.modules.get("numpy")
    if isinstance(weight, float) or (numpy is not None and isinstance(weight, numpy.floating)):
        if not float(weight).is_integer():
            raise fractional_weight(weight)
        weight = int(weight)
    try:
        number = operator.index(weight)
    except TypeError:
        raise KindError(f"a weight must be an integer, not {type(weight).__name__}") from None
    if abs(number) >= 2**63:
        raise total_too_large()
    return number


def fractional_weight(weight: float) -> InputError:
    return InputError(
        f"a weight must be a whole number, not {weight}; scale the weights first, to cents say"
    )

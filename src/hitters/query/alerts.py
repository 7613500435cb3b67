"""Naming a key once in each window, when it has surely passed a limit."""

from __future__ import annotations

import re
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from hitters.common.errors import ParameterError
from hitters.common.parameters import proportion
from hitters.query.layout import Section
from hitters.sketches.wrappers.windows import Window

# The first record of a window has all of it. Until there are this many, a share says nothing.
_LEAST_RECORDS = 100


class Alerts:
    """`limit` is a weight, or a percentage of the window's total."""

    def __init__(self, limit: str) -> None:
        self.count = 0
        self.may_have_missed = False  # a key above the limit, for want of narrower bounds
        self._is_share = limit.strip().endswith("%")
        if self._is_share:
            self._limit = proportion("--alert", limit)
        elif re.fullmatch(r"\s*\d{1,19}(\.\d{1,18})?\s*", limit):
            self._limit = Fraction(limit)
        else:
            raise ParameterError(
                f"--alert takes a count like 500 or a share like 20%, not {limit!r}"
            )
        self._named: dict[int, set[Any]] = {}  # by the last pane of a window that is open
        self._last_total = Fraction(0)  # of the last window that closed

    def is_named(self, window: Window, key: Any) -> bool:
        return key in self._named.get(window._last, ())

    def of_closed(self, window: Window) -> Iterator[Section]:
        self._last_total = Fraction(window.sketch.total())
        yield from self._above(window, self._last_total)
        limit = self._limit * (self._last_total if self._is_share else 1)
        if not self.may_have_missed and self._last_total > limit:
            self.may_have_missed = self._may_hide(window, limit)
        self._named.pop(window._last, None)

    def _may_hide(self, window: Window, limit: Fraction) -> bool:
        """Whether the best key that was not named may have twice the limit.

        A key within its error of the limit is always in doubt, which is not worth a warning.
        """
        named = self._named.get(window._last, ())
        ranking = window.sketch.ranking(len(named) + 1)
        uppers = (count.upper for key, count in ranking.items if key not in named)
        return bool(max(ranking.ceiling, *uppers, 0) > 2 * limit)

    def of_open(self, windows: list[tuple[Window, int]]) -> Iterator[Section]:
        """Given the open windows in order, each with its number of records.

        A window that is still filling is taken to weigh at least as much as the one before it.
        """
        previous = self._last_total
        for window, records in windows:
            total = Fraction(window.sketch.total())
            if not self._is_share or records >= _LEAST_RECORDS:
                yield from self._above(window, max(total, previous))
            previous = max(total, previous)

    def _above(self, window: Window, reference: Fraction) -> Iterator[Section]:
        limit, total = self._limit * (reference if self._is_share else 1), window.sketch.total()
        if total <= limit:
            return
        for key, count in window.sketch.heavy_hitters(limit / Fraction(total) or "1e-30"):
            if count.lower > limit and not self.is_named(window, key):
                self._named.setdefault(window._last, set()).add(key)
                self.count += 1
                span = {"start": window.start, "end": window.end}
                yield Section(total, 0, [(key, count)], {"alert": True})._replace(**span)

"""What changed between two sketches, and what is rising, ranked by what is certain."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from hitters.common.errors import KindError, ParameterError
from hitters.common.limits import MAX_TOTAL
from hitters.common.parameters import check_int
from hitters.keys import kinds
from hitters.sketches.base import Sketch
from hitters.sketches.certainty import is_certain
from hitters.sketches.estimate import Estimate
from hitters.sketches.ranking import Ranking

# More than floats can err by in a few operations: 15 / 11 * 11 is below 15, and is no rise.
_ROUNDING = 1 + 2.0**-49


@dataclass(frozen=True, slots=True)
class Trend:
    """A key's count now and in the baseline, and how surprising the rise is.

    `lift` is (count + 1) / (expected + 1), where the baseline's count sets what is expected.
    """

    key: Any
    count: Estimate
    baseline: Estimate
    score: Estimate
    lift: Estimate


def changes(before: Any, after: Any, n: int | None = 10) -> Ranking:
    """The keys that changed most, each with bounds on `after[key] - before[key]`.

    They are ranked by the least change that their bounds allow, rise or fall. No other key changed
    by more than the `ceiling`. Both sketches must hold keys, as a TopK or an Exact does.

    >>> from hitters import TopK
    >>> monday, tuesday = TopK(), TopK()
    >>> monday.update({"tea": 9, "cocoa": 1})
    >>> tuesday.update({"tea": 2, "cocoa": 4})
    >>> [(key, change.estimate) for key, change in changes(monday, tuesday).items]
    [('tea', -7), ('cocoa', 3)]
    """
    most = _check(before, after, n)

    def change_of(key: Any) -> Estimate:
        old, new = before[key], after[key]
        return Estimate(
            new.estimate - old.estimate,
            new.lower - old.upper,
            new.upper - old.lower,
            _joint_confidence(old, new),
        )

    def order(row: tuple[Any, Estimate]) -> tuple[Any, ...]:
        return -_least(row[1]), -abs(row[1].estimate), row[0]

    def changed(keys: list[Any]) -> list[tuple[Any, Estimate]]:
        rows = ((key, change_of(key)) for key in keys)
        return sorted((row for row in rows if _greatest(row[1])), key=order)

    rows, (old, new) = _search(
        [before, after], most, changed, lambda row, top: _least(row[1]) > top
    )
    # A key that neither sketch holds may have gone from below 0 to above it, or the other way.
    unheld = new + before._unheld_deficit(), old + after._unheld_deficit()
    ceiling = max([*unheld, *(_greatest(change) for _, change in rows[most:])])
    sizes = [(_least(change), _greatest(change)) for _, change in rows[:most]]
    certain = (
        all(sketch._certain or not sketch._kernel.mass for sketch in (before, after))
        and all(change.confidence == 1 for _, change in rows)
        and is_certain(sizes, ceiling or None, most)
    )
    return Ranking(rows[:most], certain, ceiling)


def trending(
    baseline: Any, current: Any, n: int | None = 10, *, ratio: float | None = None
) -> list[Trend]:
    """The keys that have surely risen since an earlier baseline, by the lower bound of their score.

    A key that has not changed is expected to have `ratio` times its count in the baseline. By
    default that is the ratio of the totals, which finds a rise in share; the ratio of the two
    durations finds a rise in rate. With an empty baseline there is no score.

    The score is the signed root of the log-likelihood ratio (Dunning, "Accurate Methods for the
    Statistics of Surprise and Coincidence", 1993). Steady traffic seldom scores above 5.

    >>> from hitters import TopK
    >>> earlier, now = TopK(), TopK()
    >>> earlier.update({"#news": 900, "#eclipse": 2})
    >>> now.update({"#news": 950, "#eclipse": 60})
    >>> [(trend.key, round(trend.score.lower, 1)) for trend in trending(earlier, now)]
    [('#eclipse', 7.9)]
    """
    return ranked_trends(baseline, current, n, ratio)[0]


def ranked_trends(
    baseline: Any, current: Any, n: int | None, ratio: float | None
) -> tuple[list[Trend], bool]:
    """What `trending` gives, and whether exact counts would surely give the same."""
    most = _check(baseline, current, n)
    if ratio is not None and not 0 < ratio < math.inf:
        raise ParameterError(f"ratio must be above 0, not {ratio}")
    if any(_has_negatives(sketch) for sketch in (baseline, current)):
        raise ParameterError("counts that can be negative have no trend; use changes")
    if not baseline.total() or not current.total():
        return [], True
    rho = float(current.total()) / float(baseline.total()) if ratio is None else float(ratio)

    doubtful: list[float] = []  # the highest scores of the keys that may or may not have risen

    def rising(keys: list[Any]) -> list[Trend]:
        trends = []
        for key in keys:
            new, old = current[key], baseline[key]
            if float(new.lower) > rho * float(old.upper) * _ROUNDING:
                score = _bounded(lambda c, b: _score(c, b, rho), new, old)
                lift = _bounded(lambda c, b: (c + 1) / (rho * b + 1), new, old)
                trends.append(Trend(key, new, old, score, lift))
            elif float(new.upper) > rho * float(old.lower) * _ROUNDING:
                doubtful.append(_score(float(new.upper), float(old.lower), rho))
        return sorted(trends, key=lambda trend: (-trend.score.lower, trend.key))

    def beats(trend: Trend, ceiling: float) -> bool:
        return trend.score.lower > _score(float(ceiling), 0, rho)

    trends, (ceiling,) = _search([current], most, rising, beats)
    rivals = [*doubtful, *(trend.score.upper for trend in trends[most:])]
    rivals += [_score(float(ceiling), 0, rho)] if ceiling else []
    listed = trends[:most]
    exact = all(trend.count.exact and trend.baseline.exact for trend in listed)
    bounds = [(trend.score.lower, trend.score.upper) for trend in listed]
    return listed, exact and is_certain(bounds, max(rivals, default=None), most)


def _check(first: Any, second: Any, n: int | None) -> int:
    for sketch in (first, second):
        if not (isinstance(sketch, Sketch) and sketch._lists_keys):
            raise KindError(f"expected a sketch that holds keys, not {type(sketch).__name__}")
    kinds.unify(first._kind, second._kind)
    return MAX_TOTAL if n is None else check_int("n", n, 1)


def _has_negatives(sketch: Sketch) -> bool:
    return sketch._model.name == "TURNSTILE" and sketch._kernel.mass != sketch._kernel.total


def _search(
    sketches: list[Any],
    most: int,
    ranked: Callable[[list[Any]], list[Any]],
    beats: Callable[[Any, float], bool],
) -> tuple[list[Any], list[float]]:
    """Rank ever more of the leading keys, until row `most` beats any key with the next count.

    Returns the rows, and each sketch's ceiling on the keys that were not ranked.
    """
    depth = MAX_TOTAL if any(map(_has_negatives, sketches)) else 8 * most
    while True:
        rankings = [sketch.ranking(depth) for sketch in sketches]
        rows = ranked(list({key: 0 for ranking in rankings for key, _ in ranking.items}))
        ceilings = [ranking.ceiling for ranking in rankings]
        exhausted = all(len(ranking.items) < depth for ranking in rankings)
        if exhausted or (len(rows) >= most and beats(rows[most - 1], max(ceilings))):
            return rows, ceilings
        depth *= 4


def _least(change: Estimate) -> float:
    return max(change.lower, -change.upper, 0)


def _greatest(change: Estimate) -> float:
    return max(change.upper, -change.lower)


def _joint_confidence(first: Estimate, second: Estimate) -> float:
    return max(first.confidence + second.confidence - 1, 0.0)


def _bounded(measure: Callable[[float, float], float], new: Estimate, old: Estimate) -> Estimate:
    """Bounds on a measure that increases with the new count and decreases with the old."""
    corners = (new.estimate, old.estimate), (new.lower, old.upper), (new.upper, old.lower)
    estimate, lower, upper = (measure(float(c), float(b)) for c, b in corners)
    return Estimate(estimate, lower, upper, _joint_confidence(new, old))


def _score(count: float, base: float, rho: float) -> float:
    expected_base = (count + base) / (1 + rho)
    pairs = (count, rho * expected_base), (base, expected_base)
    deviance = 2 * sum(seen * math.log(seen / expected) for seen, expected in pairs if seen > 0)
    return math.copysign(math.sqrt(max(deviance, 0)), count - rho * base)

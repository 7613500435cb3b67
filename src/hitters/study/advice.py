"""Which algorithm to use, from the results of a comparison."""

from __future__ import annotations

import math
import statistics
from collections import defaultdict

from hitters.sketches.estimate import normal_quantile
from hitters.sketches.registry import SKETCHES
from hitters.sketches.tail_bounds import binomial_tail
from hitters.study.trials import Result

_FALSE_ALARM = 0.001
_NEAR = 1.25  # results within this factor of the best count as its equals
_BY_CHANCE = 0.005  # how often two algorithms with the same error may be told apart
_SLOWER, _CLOCK_NOISE = 1.4, 0.002  # a time counts as longer beyond this factor and these seconds


def keeps_its_promise(result: Result) -> bool:
    """Whether so many failed runs are plausible at its delta."""
    if not result["failed"] or not result["delta"]:
        return not result["failed"]
    return binomial_tail(result["runs"], result["delta"], result["failed"]) > _FALSE_ALARM


def advise(results: list[Result]) -> list[dict[str, str]]:
    """For each question, an algorithm and the reason."""
    questions: dict[str, dict[str, list[Result]]] = defaultdict(lambda: defaultdict(list))
    for result in results:
        questions[result["question"]][result["algorithm"]].append(result)
    advice = []
    for question, tried in questions.items():
        sound = {name: rows for name, rows in tried.items() if all(map(keeps_its_promise, rows))}
        if sound:
            name, reason = (_for_top if question == "top" else _for_number)(sound)
            advice.append({"question": question, "algorithm": name, "reason": reason})
    return advice


def _mean(rows: list[Result], member: str) -> float:
    return statistics.fmean(row[member] for row in rows)


def _for_top(sound: dict[str, list[Result]]) -> tuple[str, str]:
    certain = {name: rows for name, rows in sound.items() if not rows[0]["delta"]} or sound
    best = min(_quickest(certain), key=lambda name: _mean(certain[name], "error"))
    among = "whose bounds always hold" if certain is not sound else "that kept their guarantee"
    reason = f"the most accurate of the fastest {among}"
    smallest = min(sound, key=lambda name: _mean(sound[name], "bytes"))
    ratio = _mean(sound[best], "bytes") / _mean(sound[smallest], "bytes")
    if ratio > _NEAR:
        reason += f"; {smallest} took {ratio:.1f} times less memory"
    return best, reason


def _for_number(sound: dict[str, list[Result]]) -> tuple[str, str]:
    """Where the runs cannot tell the best apart, chance does not choose among them."""
    # Error falls with the root of memory, so error^2 * bytes does not depend on the size.
    costs = {
        name: statistics.fmean(_error_of(row) ** 2 * row["bytes"] for row in rows)
        for name, rows in sound.items()
    }
    runs = {name: sum(row["runs"] for row in rows) for name, rows in sound.items()}
    close = [
        name
        for name in sound
        if not any(_is_worse(costs[name], runs[name], costs[n], runs[n]) for n in sound)
    ]
    if len(close) == 1:
        return close[0], "the least error for its memory"
    question = sound[close[0]][0]["question"]
    default = next(entry.algorithm for entry in SKETCHES if entry.command == question)
    tied = close if default in close else _quickest({name: sound[name] for name in close})
    if len(tied) == 1:
        names = ", ".join(close)
        return tied[0], f"the fastest of those with the least error for their memory ({names})"
    best, why = (default, "the default") if default in tied else (tied[0], "or any of its equals")
    others = ", ".join(name for name in tied if name != best)
    return best, f"{why}; these runs cannot tell its error from that of {others}"


def _error_of(result: Result) -> float:
    """A distinct counter that errs by less than it states was lucky, or was capped by the total."""
    stated = result.get("theory") if result["question"] == "distinct" else None
    return float(max(result["error"], stated or 0))


def _is_worse(cost: float, runs: int, other: float, other_runs: int) -> bool:
    """Whether one mean square is above another by more than a margin, and by more than chance.

    This is the F test, in Paulson's normal approximation.
    """
    if cost <= _NEAR**2 * other:
        return False
    root, ours, theirs = (other / cost) ** (1 / 3), 2 / (9 * runs), 2 / (9 * other_runs)
    z = (1 - theirs - (1 - ours) * root) / math.sqrt(theirs + ours * root**2)
    return not other or z > normal_quantile(_BY_CHANCE)


def _quickest(tried: dict[str, list[Result]]) -> list[str]:
    """Those whose time is within the noise of the best."""
    seconds = {name: _mean(rows, "seconds") for name, rows in tried.items()}
    limit = _SLOWER * min(seconds.values()) + _CLOCK_NOISE
    return [name for name in tried if seconds[name] <= limit]

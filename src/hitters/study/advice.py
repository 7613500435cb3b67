"""Which algorithm to use, from the results of a comparison."""

from __future__ import annotations

import math
import statistics
from collections import defaultdict

from hitters.sketches.tail_bounds import binomial_tail
from hitters.study.trials import Result

_FALSE_ALARM = 0.001
_NEAR = 1.25  # results within this factor of the best count as its equals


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
    fastest = min(_mean(rows, "seconds") for rows in certain.values())
    quick = [name for name in certain if _mean(certain[name], "seconds") <= _NEAR * fastest]
    best = min(quick, key=lambda name: _mean(certain[name], "error"))
    among = "whose bounds always hold" if certain is not sound else "that kept their guarantee"
    reason = f"the most accurate of the fastest {among}"
    smallest = min(sound, key=lambda name: _mean(sound[name], "bytes"))
    ratio = _mean(sound[best], "bytes") / _mean(sound[smallest], "bytes")
    if ratio > _NEAR:
        reason += f"; {smallest} took {ratio:.1f} times less memory"
    return best, reason


def _for_number(sound: dict[str, list[Result]]) -> tuple[str, str]:
    def cost(name: str) -> float:  # error falls with the root of memory, so this does not change
        return math.sqrt(statistics.fmean(row["error"] ** 2 * row["bytes"] for row in sound[name]))

    least = min(map(cost, sound))
    close = [name for name in sound if cost(name) <= _NEAR * least]
    best = min(close, key=lambda name: _mean(sound[name], "seconds"))
    if len(close) == 1:
        return best, "the least error for its memory"
    return best, f"the fastest of those with the least error for their memory ({', '.join(close)})"

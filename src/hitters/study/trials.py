"""One algorithm at one setting, run with many seeds and held against the exact counts."""

from __future__ import annotations

import math
import statistics
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, TypeVar

from hitters.common.parameters import proportion
from hitters.sketches.registry import Entry
from hitters.study.sample import Sample

Result = dict[str, Any]
T = TypeVar("T")
# Calls a function with each seed. It may stop early, but not before the first.
Runner = Callable[[Callable[[int], T]], Sequence[T]]

_ONE_SIGMA = math.erfc(math.sqrt(0.5))  # how often a normal variable strays further


def build(entry: Entry, **wishes: Any) -> Any:
    """A sketch of this class, from those of the arguments that it has."""
    cls, takes = entry.load(), entry.arguments()
    return cls(**{name: value for name, value in wishes.items() if name in takes})


def top_trial(
    sample: Sample,
    entry: Entry,
    phi: float | str,
    eps: float | str,
    delta: float,
    runner: Runner[Any],
) -> Result:
    """A run fails if it misses a key with the share phi, reports one with at most phi - eps, or is
    out by more than eps of the total."""
    truth, total = sample.truth, sample.truth.total()
    share, error = proportion("phi", phi), proportion("error", eps)
    heavy = {key for key, _ in truth.heavy_hitters(phi)}

    def run(seed: int) -> tuple[float, int, bool, float, float, float]:
        sketch = build(entry, phi=phi, error=eps, delta=delta, seed=seed, length=total)
        seconds = sample.feed(sketch)
        reported = {key: count.estimate for key, count in sketch.heavy_hitters(phi)}
        counts = {key: truth[key].estimate for key in reported}
        worst = max((abs(reported[key] - counts[key]) for key in reported), default=0)
        found = len(heavy & reported.keys())
        light = any(count <= (share - error) * total for count in counts.values())
        failed = found < len(heavy) or light or Fraction(worst) > error * total
        precision = found / len(reported) if reported else 1.0
        recall = found / len(heavy) if heavy else 1.0
        return seconds, sketch.nbytes, failed, precision, recall, worst / total

    build(entry, phi=phi, error=eps, delta=delta, length=total)  # a bad setting fails here
    seconds, sizes, failures, precisions, recalls, errors = zip(*runner(run), strict=True)
    return {
        **_facts("top", entry, seconds, sizes, failures),
        "phi": float(share),
        "eps": float(error),
        "delta": delta if "delta" in entry.arguments() else 0.0,
        "precision": statistics.fmean(precisions),
        "recall": statistics.fmean(recalls),
        "error": max(errors),
        "theory": float(error),
    }


def number_trial(
    sample: Sample, entry: Entry, truth: float, delta: float, runner: Runner[Any], **shape: Any
) -> Result:
    """A run fails if its interval misses the truth. `error` is the root mean square of the relative
    error, and `theory` is half of the interval that the sketch states at 68% confidence."""

    def run(seed: int) -> tuple[float, int, bool, float, float]:
        sketch = build(entry, delta=delta, seed=seed, **shape)
        # The state does not depend on the order of the keys, so only the timed run needs it.
        seconds = math.inf if seed else sample.feed(sketch)
        if seed:
            sample.feed_counts(sketch)
        found, usual = sketch.estimate(delta), sketch.estimate(_ONE_SIGMA)
        stated = float(usual.upper - usual.lower) / 2 / truth
        failed = not found.lower <= truth <= found.upper
        return seconds, sketch.nbytes, failed, float(found.estimate) / truth - 1, stated

    build(entry, delta=delta, **shape)
    seconds, sizes, failures, errors, stated = zip(*runner(run), strict=True)
    theory = statistics.median(stated)
    return {
        **_facts(entry.command, entry, seconds, sizes, failures),
        **({"p": shape["p"]} if "p" in shape else {}),
        "delta": delta,
        "bias": statistics.fmean(errors),
        "error": math.hypot(*errors) / math.sqrt(len(errors)),
        "theory": theory if math.isfinite(theory) else None,
    }


def _facts(
    question: str,
    entry: Entry,
    seconds: Sequence[float],
    sizes: Sequence[int],
    failures: Sequence[bool],
) -> Result:
    return {
        "question": question,
        "algorithm": entry.algorithm,
        "seconds": min(seconds),
        "bytes": max(sizes),
        "runs": len(failures),
        "failed": sum(failures),
    }

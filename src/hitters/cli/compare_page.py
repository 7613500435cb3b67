"""The answer of `compare` as one page of HTML that needs nothing else."""

from __future__ import annotations

from collections.abc import Iterator
from html import escape

from hitters.cli.compare_report import advice_lines, tables, title_of
from hitters.cli.escaping import for_terminal, key_fields
from hitters.common.parameters import size_text
from hitters.sketches.heavy.topk import TopK
from hitters.study import charts
from hitters.study.comparison import Comparison
from hitters.study.sample import Sample

_HEAD = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>hitters compare</title>
<style>
body { font: 16px/1.5 system-ui, sans-serif; color: #222; background: #fff;
       max-width: 54rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere }
h2 { margin-top: 2.5rem; border-bottom: 1px solid #ddd }
svg { width: 100%; height: auto }
div { overflow-x: auto }
table { border-collapse: collapse; font-size: 14px; font-variant-numeric: tabular-nums }
th, td { padding: .1rem .7rem; text-align: right; white-space: nowrap }
th:first-child, td:first-child { text-align: left }
tr:nth-child(even) { background: #f4f4f4 }
</style>
<h1>Streaming algorithms side by side</h1>"""
_TOP = (
    "A run fails if it misses a key with the share phi, reports one with at most phi - eps, or is "
    "out by more than eps of the total. The error is the largest in any run."
)
_NUMBER = (
    "A run fails if its interval misses the true number. The error is the root mean square over "
    "the runs, and the theory is what the sketch itself states for one standard error."
)
_RANKS, _COUNTERS, _NAMED = 2000, 1000, 10


def page(comparison: Comparison, name: str) -> bytes:
    return "\n".join([_HEAD, *_body(comparison, name), "</html>\n"]).encode()


def _body(comparison: Comparison, name: str) -> Iterator[str]:
    summary, sample = comparison.summary(), comparison.sample
    yield _text("p", f"{name}: {sample.keys:,} keys, {summary['distinct']:,} of them different.")
    yield from ["<ul>", *(_text("li", line) for line in advice_lines(summary)), "</ul>"]
    for title, rows in tables(comparison.results, sample.keys).items():
        results = [result for result in comparison.results if title_of(result) == title]
        top = results[0]["question"] == "top"
        yield from [_text("h2", title), _text("p", _TOP if top else _NUMBER)]
        meaning = "largest error, of the total" if top else "relative error"
        yield _svg(charts.error_against_memory(results, meaning, "promised" if top else "theory"))
        yield _svg(charts.speed(results, sample.keys))
        yield _table(rows)
    yield from _ranks(sample)
    if comparison.notes:
        yield from [
            "<h2>Notes</h2><ul>",
            *(_text("li", note) for note in comparison.notes),
            "</ul>",
        ]


def _ranks(sample: Sample) -> Iterator[str]:
    sketch, leaders = TopK(counters=_COUNTERS), sample.truth.most_common(_RANKS)
    sample.feed(sketch)
    bounds = [sketch[key] for key, _ in leaders]
    yield "<h2>Rank and frequency</h2>"
    label = f"topk in {size_text(sketch.nbytes)}"
    yield _svg(charts.rank_frequency([count.estimate for _, count in leaders], bounds, label))
    rows = [
        [" ".join(key_fields(key))[:60], *(f"{n:,}" for n in (true.estimate, of.lower, of.upper))]
        for (key, true), of in zip(leaders[:_NAMED], bounds, strict=False)
    ]
    yield _table([["key", "true count", "lower bound", "upper bound"], *rows])


def _text(tag: str, text: str) -> str:
    return f"<{tag}>{escape(for_terminal(text))}</{tag}>"


def _table(rows: list[list[str]]) -> str:
    lines = (
        "<tr>" + "".join(_text("td" if number else "th", cell) for cell in row) + "</tr>"
        for number, row in enumerate(rows)
    )
    return "\n".join(["<div><table>", *lines, "</table></div>"])


def _svg(image: bytes) -> str:
    return image[image.index(b"<svg") :].decode()

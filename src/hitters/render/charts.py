"""Charts, drawn by Matplotlib. Labels arrive as printable text, and are never read as markup."""

from __future__ import annotations

import contextlib
import io
import warnings
from collections.abc import Iterator, Sequence
from importlib.util import find_spec
from typing import Any

from hitters.common.errors import HittersError
from hitters.common.extras import how_to_get
from hitters.common.parameters import size_text
from hitters.sketches.estimate import Estimate
from hitters.study.trials import Result

IMAGE_FORMATS = ("png", "svg", "pdf")
_LABEL_CHARACTERS = 40
# Okabe and Ito's colours, which the colour-blind can tell apart, each with a marker.
_COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#888888"]
_MARKERS = "osD^vPX*"
_STYLE: Any = {
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.axisbelow": True,
    "font.size": 10,
    "grid.color": "#e4e4e4",
    "legend.frameon": False,
    "svg.fonttype": "none",  # the browser's fonts have more scripts than Matplotlib's
}


def require_matplotlib() -> None:
    if find_spec("matplotlib") is None:
        raise HittersError(f"charts need {how_to_get('plot')}")


class Chart:
    """`image` has the bytes once the drawing has ended."""

    image = b""
    lacks_glyphs = False
    axes: Any


@contextlib.contextmanager
def _drawing(form: str, height: float) -> Iterator[Chart]:
    import matplotlib
    from matplotlib.figure import Figure

    with matplotlib.rc_context(_STYLE), warnings.catch_warnings(record=True) as heard:
        warnings.filterwarnings("always", "Glyph|Matplotlib currently does not support")
        chart, figure = Chart(), Figure(figsize=(8, height), layout="constrained")
        chart.axes = figure.subplots()
        yield chart
        out = io.BytesIO()
        blank = dict.fromkeys(["Date", "Creator", "Format", "Type"]) if form == "svg" else None
        figure.savefig(out, format=form, dpi=130, metadata=blank)
        chart.image = out.getvalue()
        chart.lacks_glyphs = form != "svg" and any("Glyph" in str(each.message) for each in heard)


def _short(label: str) -> str:
    """Matplotlib reads what lies between dollar signs as a formula."""
    cut = label if len(label) <= _LABEL_CHARACTERS else f"{label[: _LABEL_CHARACTERS - 1]}…"
    return cut.replace("$", r"\$")


def _by_algorithm(results: Sequence[Result]) -> list[tuple[str, list[Result], dict[str, str]]]:
    names = dict.fromkeys(result["algorithm"] for result in results)
    return [
        (
            name,
            sorted((r for r in results if r["algorithm"] == name), key=lambda r: r["bytes"]),
            {"color": _COLOURS[place % len(_COLOURS)], "marker": _MARKERS[place % len(_MARKERS)]},
        )
        for place, name in enumerate(names)
    ]


def error_against_memory(results: Sequence[Result], meaning: str, theory: str) -> bytes:
    """A log scale has no 0, so exact answers get a row of their own at the bottom."""
    from matplotlib import ticker

    values = [value for result in results for value in (result["error"], result["theory"]) if value]
    bottom = min(values, default=0.01) / 4
    with _drawing("svg", 4.6) as chart:
        axes = chart.axes
        for name, rows, style in _by_algorithm(results):
            sizes = [row["bytes"] for row in rows]
            axes.plot(sizes, [row["error"] or bottom for row in rows], label=name, **style)
            stated = [row["theory"] or float("nan") for row in rows]
            axes.plot(sizes, stated, "--", marker="_", color=style["color"], linewidth=1, alpha=0.7)
        axes.plot([], [], "--", color="#666666", linewidth=1, label=theory)
        axes.set_xscale("log", base=2)
        axes.set_yscale("log")
        if not all(result["error"] for result in results):
            axes.axhline(bottom, color="#bbbbbb", linewidth=0.8, zorder=0)
            axes.text(1, bottom, " exact", transform=axes.get_yaxis_transform(), va="center")
        axes.xaxis.set_major_formatter(lambda size, _: size_text(size))
        axes.yaxis.set_major_formatter(lambda share, _: f"{100 * share:.3g}%")
        axes.yaxis.set_minor_formatter(ticker.NullFormatter())
        if max(values, default=0) < 100 * bottom:
            axes.yaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
        axes.set(xlabel="memory", ylabel=meaning)
        axes.grid(True)
        axes.legend(loc="upper left", bbox_to_anchor=(1.02, 1))
    return chart.image


def speed(results: Sequence[Result], keys: int) -> bytes:
    groups = _by_algorithm(results)
    with _drawing("svg", 0.9 + 0.32 * len(groups)) as chart:
        axes = chart.axes
        for place, (_, rows, style) in enumerate(groups):
            times = [max(1e9 * row["seconds"] / keys, 0.1) for row in rows]
            axes.plot(times, [place] * len(times), **style)
        axes.set_yticks(range(len(groups)), [name for name, _, _ in groups])
        axes.set(xscale="log", ylim=(len(groups) - 0.5, -0.5))
        axes.set_xlim(1 if axes.get_xlim()[0] > 1 else None, max(axes.get_xlim()[1], 100))
        axes.xaxis.set_major_formatter(lambda time, _: f"{time:,g}")
        axes.set_xlabel("nanoseconds a key, at each setting")
        axes.grid(True)
    return chart.image


def rank_frequency(truth: Sequence[float], bounds: Sequence[Estimate], sketch: str) -> bytes:
    """The true counts of the leading keys, and a sketch's bounds for the same keys."""
    ranks = range(1, len(truth) + 1)
    bottom = min(truth) / 3
    with _drawing("svg", 4.2) as chart:
        axes = chart.axes
        lower, upper = [max(b.lower, bottom) for b in bounds], [b.upper for b in bounds]
        band = {"color": _COLOURS[5], "alpha": 0.6, "linewidth": 0.8, "step": "mid"}
        axes.fill_between(ranks, lower, upper, label=f"bounds of {sketch}", **band)
        axes.plot(ranks, truth, ".-", color="black", markersize=3, linewidth=1, label="true count")
        axes.set(xscale="log", yscale="log", xlabel="rank of the key", ylabel="count")
        axes.set_ylim(bottom=bottom)
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(lambda value, _: f"{value:,.10g}")
            axis.set_minor_formatter("")
        axes.grid(True)
        axes.legend()
    return chart.image


def bars(rows: Sequence[tuple[str, Estimate]], meaning: str, title: str, form: str) -> Chart:
    """A bar for each label, with a whisker where its bounds differ."""
    with _drawing(form, 1.2 + 0.3 * max(len(rows), 2)) as chart:
        axes, places = chart.axes, range(len(rows))
        axes.barh(places, [float(count.estimate) for _, count in rows], color=_COLOURS[5])
        for place, (_, count) in enumerate(rows):
            if count.lower != count.upper:
                span = [float(count.lower), float(count.upper)]
                axes.plot(span, [place] * 2, "|-", color="black", linewidth=1, markersize=7)
        axes.set_yticks(places, [_short(label) for label, _ in rows])
        axes.set(xlabel=meaning, ylim=(max(len(rows), 1) - 0.4, -0.6))
        axes.figure.suptitle(title, fontsize=10, parse_math=False)
        axes.xaxis.set_major_formatter(lambda value, _: f"{value:,.12g}")
        axes.locator_params(axis="x", nbins=5, integer=axes.get_xlim()[1] > 2)
        axes.grid(True, axis="x")
    return chart

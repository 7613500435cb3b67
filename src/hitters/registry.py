"""Every sketch class. The package, storage, the command and the contract tests read this list."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple

from hitters.core.errors import SketchFileError

if TYPE_CHECKING:
    from hitters.core.sketch import Sketch


class Entry(NamedTuple):
    name: str  # of the class, and of its kind in a sketch file
    module: str
    command: str  # the one that shows a saved sketch of this class
    algorithm: str = ""  # its name for that command's --algorithm
    also: tuple[str, ...] = ()  # other commands that offer it by that name

    def load(self) -> type[Sketch]:
        cls: type[Sketch] = getattr(import_module(f"hitters.{self.module}"), self.name)
        return cls

    def arguments(self) -> set[str]:
        """The names of the arguments that the class takes."""
        code = self.load().__init__.__code__
        return set(code.co_varnames[1 : code.co_argcount + code.co_kwonlyargcount])


SKETCHES = (
    Entry("TopK", "heavy.topk", "top", "topk"),
    Entry("Exact", "heavy.exact", "top", "exact", also=("moment",)),
    Entry("SignedTopK", "heavy.signed", "top", "signed"),
    Entry("Majority", "heavy.majority", "majority"),
    Entry("MisraGries", "heavy.misra_gries", "top", "misra-gries"),
    Entry("SpaceSaving", "heavy.space_saving", "top", "space-saving"),
    Entry("CountMinTopK", "heavy.count_min_topk", "top", "count-min"),
    Entry("DyadicCountMin", "heavy.dyadic", "top", "dyadic"),
    Entry("BDWSimple", "heavy.bdw_simple", "top", "bdw-simple"),
    Entry("BDWOptimal", "heavy.bdw_optimal", "top", "bdw-optimal"),
    Entry("LeastFrequent", "heavy.least_frequent", "count"),
    Entry("CountingBloom", "frequency.bloom", "count", "bloom"),
    Entry("CountMin", "frequency.count_min", "count", "count-min"),
    Entry("CountSketch", "frequency.count_sketch", "count", "count-sketch", also=("top",)),
    Entry("TugOfWar", "moments.tug_of_war", "moment", "tug-of-war"),
    Entry("StableSketch", "moments.stable", "moment", "stable"),
    Entry("Distinct", "distinct.exaloglog", "distinct", "exaloglog"),
    Entry("UltraLogLog", "distinct.ultraloglog", "distinct", "ultraloglog"),
    Entry("HyperLogLog", "distinct.hyperloglog", "distinct", "hyperloglog"),
    Entry("LogLog", "distinct.loglog", "distinct", "loglog"),
    Entry("AMS", "distinct.ams", "distinct", "ams"),
    Entry("BJKST", "distinct.bjkst", "distinct", "bjkst"),
    Entry("BottomK", "distinct.bottom_k", "distinct", "bottom-k"),
    Entry("TurnstileDistinct", "distinct.turnstile", "distinct", "turnstile"),
    Entry("Groups", "compose.groups", "top"),
    Entry("Windows", "compose.windows", "top"),
    Entry("Prefixes", "compose.prefixes", "prefixes"),
    Entry("Spread", "compose.spread", "top"),
    Entry("RedisHyperLogLog", "distinct.compatible", "distinct"),
    Entry("DataSketchesHLL", "distinct.compatible", "distinct"),
    Entry("FrequentItems", "heavy.frequent_items", "top"),
)


def algorithms_of(command: str) -> dict[str, Entry]:
    """The classes that a command's --algorithm can name."""
    return {e.algorithm: e for e in SKETCHES if e.algorithm and command in (e.command, *e.also)}


def entry_of(tag: str) -> Entry:
    """The entry of the kind that a sketch file names."""
    for entry in SKETCHES:
        if entry.name == tag:
            return entry
    raise SketchFileError(f"this release knows no sketch of the kind {tag[:40]!r}; upgrade hitters")

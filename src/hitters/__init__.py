"""What is most frequent and how many are there, in one pass and fixed memory.

The names listed in `__all__` are the whole public interface; the submodules may change.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from hitters.registry import SKETCHES as _SKETCHES

__version__ = "0.1.0"

# Each name is imported when it is first used, which keeps the command's start-up short.
_HOMES = {
    **{entry.name: entry.module for entry in _SKETCHES},
    "Estimate": "core.estimate",
    "Ranking": "core.ranking",
    "Sketch": "core.sketch",
    "HittersError": "core.errors",
    "Window": "compose.windows",
    "Prefix": "compose.prefixes",
    "Trend": "compose.trends",
    "trending": "compose.trends",
    "changes": "compose.trends",
    "load": "storage.sketch_file",
    "loads": "storage.sketch_file",
    "from_redis": "storage.interchange",
    "to_redis": "storage.interchange",
    "merge_into_redis": "storage.redis_keys",
    "from_datasketches": "storage.interchange",
    "to_datasketches": "storage.interchange",
    "scan": "engine.scan",
    "exact_top": "engine.scan",
    "exact_distinct": "engine.scan",
    "exact_counts": "engine.known_keys",
    "exact_majority": "engine.known_keys",
    "estimate_join": "engine.joining",
    "Join": "moments.join",
    "compare": "study.comparison",
    "profile": "engine.profiling",
    "Profile": "engine.profiler",
    "ColumnProfile": "engine.profiler",
}
__all__ = sorted(_HOMES)

if TYPE_CHECKING:
    from hitters.compose.groups import Groups as Groups
    from hitters.compose.prefixes import Prefix as Prefix
    from hitters.compose.prefixes import Prefixes as Prefixes
    from hitters.compose.spread import Spread as Spread
    from hitters.compose.trends import Trend as Trend
    from hitters.compose.trends import changes as changes
    from hitters.compose.trends import trending as trending
    from hitters.compose.windows import Window as Window
    from hitters.compose.windows import Windows as Windows
    from hitters.core.errors import HittersError as HittersError
    from hitters.core.estimate import Estimate as Estimate
    from hitters.core.ranking import Ranking as Ranking
    from hitters.core.sketch import Sketch as Sketch
    from hitters.distinct.ams import AMS as AMS
    from hitters.distinct.bjkst import BJKST as BJKST
    from hitters.distinct.bottom_k import BottomK as BottomK
    from hitters.distinct.compatible import DataSketchesHLL as DataSketchesHLL
    from hitters.distinct.compatible import RedisHyperLogLog as RedisHyperLogLog
    from hitters.distinct.exaloglog import Distinct as Distinct
    from hitters.distinct.hyperloglog import HyperLogLog as HyperLogLog
    from hitters.distinct.loglog import LogLog as LogLog
    from hitters.distinct.turnstile import TurnstileDistinct as TurnstileDistinct
    from hitters.distinct.ultraloglog import UltraLogLog as UltraLogLog
    from hitters.engine.joining import estimate_join as estimate_join
    from hitters.engine.known_keys import exact_counts as exact_counts
    from hitters.engine.known_keys import exact_majority as exact_majority
    from hitters.engine.profiler import ColumnProfile as ColumnProfile
    from hitters.engine.profiler import Profile as Profile
    from hitters.engine.profiling import profile as profile
    from hitters.engine.scan import exact_distinct as exact_distinct
    from hitters.engine.scan import exact_top as exact_top
    from hitters.engine.scan import scan as scan
    from hitters.frequency.bloom import CountingBloom as CountingBloom
    from hitters.frequency.count_min import CountMin as CountMin
    from hitters.frequency.count_sketch import CountSketch as CountSketch
    from hitters.heavy.bdw_optimal import BDWOptimal as BDWOptimal
    from hitters.heavy.bdw_simple import BDWSimple as BDWSimple
    from hitters.heavy.count_min_topk import CountMinTopK as CountMinTopK
    from hitters.heavy.dyadic import DyadicCountMin as DyadicCountMin
    from hitters.heavy.exact import Exact as Exact
    from hitters.heavy.frequent_items import FrequentItems as FrequentItems
    from hitters.heavy.least_frequent import LeastFrequent as LeastFrequent
    from hitters.heavy.majority import Majority as Majority
    from hitters.heavy.misra_gries import MisraGries as MisraGries
    from hitters.heavy.signed import SignedTopK as SignedTopK
    from hitters.heavy.space_saving import SpaceSaving as SpaceSaving
    from hitters.heavy.topk import TopK as TopK
    from hitters.moments.join import Join as Join
    from hitters.moments.stable import StableSketch as StableSketch
    from hitters.moments.tug_of_war import TugOfWar as TugOfWar
    from hitters.storage.interchange import from_datasketches as from_datasketches
    from hitters.storage.interchange import from_redis as from_redis
    from hitters.storage.interchange import to_datasketches as to_datasketches
    from hitters.storage.interchange import to_redis as to_redis
    from hitters.storage.redis_keys import merge_into_redis as merge_into_redis
    from hitters.storage.sketch_file import load as load
    from hitters.storage.sketch_file import loads as loads
    from hitters.study.comparison import compare as compare


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'hitters' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"hitters.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

"""Checking a pattern, and the stages that rewrite keys or mark the matches in them.

The engine is imported only when a pattern needs it, as it imports PyArrow.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable

from hitters.keys._packing import zip_batches
from hitters.native._batch import Batch
from hitters.native._sink import Sink
from hitters.records.regex._stages import Batched, unzip_batch
from hitters.records.regex.literals import prefilter_of


def check_pattern(pattern: str, replacement: str | None = None) -> None:
    """Raise ParameterError, with the cause, unless a `Matcher` takes the pattern.

    With a `replacement`, check the two for `rewritten`; with an empty one, for `marked` too.
    """
    if replacement is not None or not prefilter_of(pattern).exact:
        from hitters.records.regex import engine

        engine.check(pattern, replacement or "")


def rewritten(sink: Sink, rules: Iterable[tuple[str, str]], leading: int, width: int) -> Sink:
    """A sink for keys of `width` members, which rewrites all but the `leading` ones."""
    from hitters.records.regex import engine

    return _mapping_members(sink, engine.rewriter(rules), leading, width)


def marked(sink: Sink, pattern: str, leading: int, width: int) -> Sink:
    """Like `rewritten`, but puts the bytes FF and FE around each match or its first group."""
    from hitters.records.regex import engine

    return _mapping_members(sink, engine.marker(pattern), leading, width)


def _mapping_members(
    sink: Sink, change: Callable[[Batch], Batch], leading: int, width: int
) -> Sink:
    def change_keys(keys: Batch) -> Batch:
        if width == 1:
            result = change(keys)
        else:
            columns = unzip_batch(keys, width)
            result = zip_batches([*columns[:leading], *map(change, columns[leading:])])
        result.set_weights(keys.weights)
        return result

    return Batched(sink, change_keys)

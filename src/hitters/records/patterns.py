"""A selection's patterns: their check, and the filters of -g and -v."""

from __future__ import annotations

from functools import partial

from hitters.native._sink import Sink
from hitters.records.regex._matcher import Matcher
from hitters.records.regex._stages import Batched, PatternFilter, weigh_matches
from hitters.records.regex.patterns import check_pattern
from hitters.records.selection import Selection


def check_patterns(selection: Selection) -> None:
    """Refuse a bad pattern before any input is read."""
    for pattern in (*selection.keep, *selection.drop):
        check_pattern(pattern)
    if selection.tokens and selection.tokens.match is not None:
        check_pattern(selection.tokens.match, "")
    for pattern, replacement in selection.replace:
        check_pattern(pattern, replacement)


def filtered(sink: Sink, selection: Selection) -> Sink:
    """A sink for records, which gives the weight 0 to those that are not to be counted."""
    tests = [(Matcher(pattern), True) for pattern in selection.keep]
    tests += [(Matcher(pattern), False) for pattern in selection.drop]
    if batched := [test for test in tests if test[0].batches]:
        sink = Batched(sink, partial(weigh_matches, batched))
    for matcher, keep in tests:
        if not matcher.batches:
            sink = PatternFilter(sink, matcher, keep)
    return sink

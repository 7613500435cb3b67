"""A sketch's record of what it counted, as `show` tells it."""

from __future__ import annotations

from datetime import timezone
from typing import Any

from hitters.keys.times import iso_text, moment_at
from hitters.sketches.provenance import ALL_TIME, Provenance, Setting

_NAMED = 3  # sources, in words


def as_json(record: Provenance) -> dict[str, Any]:
    since, until = map(_time, record.time_range or ALL_TIME)
    return {
        "settings": [{each.name: each.text for each in variant} for variant in record.variants],
        "since": since,
        "until": until,
        "span": record.span and list(map(_time, record.span)),
        "sources": record.sources,
        "examples": [each.name for each in record.examples],
        "merged": record.merged,
        "unrecorded": record.unrecorded,
        "repeated": record.repeated,
    }


def in_words(record: Provenance) -> str:
    facts = as_json(record)
    parts = ["counted " + ", mixed with ".join(map(_settings, record.variants))]
    parts += [f"{edge} {facts[edge]}" for edge in ("since", "until") if facts[edge]]
    if names := list(dict.fromkeys(facts["examples"])):
        listed = ", ".join(names[-_NAMED:])
        if record.sources > min(len(names), _NAMED):
            listed = f"{record.sources:,} sources, such as {listed}"
        parts.append(f"from {listed}")
    if record.span:
        parts.append("times within {} to {}".format(*facts["span"]))
    parts += ["also input that was not recorded"] * record.unrecorded
    return "; ".join(parts + ["a source was counted twice"] * record.repeated)


def _settings(settings: tuple[Setting, ...]) -> str:
    whole = [] if any(each.name == "fields" for each in settings) else ["whole records"]
    return ", ".join([*whole, *(f"{each.name} '{each.text}'" for each in settings)])


def _time(microseconds: int) -> str | None:
    return None if microseconds in ALL_TIME else iso_text(moment_at(microseconds, timezone.utc))

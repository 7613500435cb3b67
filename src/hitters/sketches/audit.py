"""Checking that sketches belong together: that they counted alike, and no source twice."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product

from hitters.sketches.provenance import Origin, Provenance, Setting

_MOST_REMEMBERED = 2**16  # digests, beyond those that the sum keeps: about 4 MB
_UNSET = {"fields": "the whole record", "weight": "1 for each record"}


class Audit:
    """Adds up the records of sketches as they are merged, with a note for each kind of clash."""

    def __init__(self) -> None:
        self.total: Provenance | None = None
        self.has_repeat = False
        self._notes: dict[str, str] = {}
        self._seen: set[int] = set()

    @property
    def notes(self) -> list[str]:
        return list(self._notes.values())

    def add(self, record: Provenance | None, name: str = "") -> None:
        """`name` is that of the sketch's file, for the notes."""
        record, place = record or Provenance(unrecorded=True), f"{name}: " if name else ""
        if self.total is None:
            self.total = record
        else:
            for setting, values in mismatches(self.total, record):
                self._notes.setdefault(setting, f"{place}the inputs differ in {values}")
            self._find_repeat(self.total, record, place)
            self.total = self.total.plus(record)
            if self.has_repeat and not self.total.repeated:
                self.total = self.total._replace(repeated=True)
        if len(self._seen) < _MOST_REMEMBERED:
            self._seen.update(record.digests)

    def _find_repeat(self, total: Provenance, record: Provenance, place: str) -> None:
        if self.has_repeat:
            return
        if name := shared_source(total, record, self._seen):
            self.has_repeat, self._notes["repeat"] = True, f"{place}{name} is counted twice"
            return
        for ours, theirs in product(total.examples, record.examples):
            if doubt := _overlap(ours, theirs):
                note = f"{place}part of {theirs.name} may be counted twice: {doubt}"
                self._notes.setdefault("repeat", note)


def mismatches(ours: Provenance, theirs: Provenance) -> Iterator[tuple[str, str]]:
    """The name of each setting that differs, and words for its two values."""
    for pair in product(ours.variants, theirs.variants):
        left, right = ({each.name: each for each in settings} for settings in pair)
        for name in {**left, **right}:
            unset = Setting(name, "", 0)
            one, other = left.get(name, unset), right.get(name, unset)
            if one.digest != other.digest:
                texts = (
                    f"'{each.text}'" if each.digest else _UNSET.get(name, "none")
                    for each in (one, other)
                )
                yield name, f"{name}: {' and '.join(texts)}"


def shared_source(ours: Provenance, theirs: Provenance, seen: set[int] | None = None) -> str | None:
    """A name for a source that both have surely counted. `seen` are more digests of ours."""
    read = {(each.version, each.time_range) for each in ours.examples}
    for each in theirs.examples:
        if (each.version, each.time_range) in read:
            return each.name
    digests = set(theirs.digests)
    if digests.isdisjoint(ours.digests) and digests.isdisjoint(seen or ()):
        return None
    return theirs.examples[0].name if theirs.sources == len(theirs.examples) == 1 else "a source"


def _overlap(ours: Origin, theirs: Origin) -> str | None:
    """Why the two may share records."""
    if not ours.file or ours.file != theirs.file:
        return None
    starts, ends = zip(ours.time_range, theirs.time_range, strict=True)
    if max(starts) >= min(ends):
        return None
    if ours.version == theirs.version:
        return "it was read with time ranges that overlap"
    if not ours.prefixes:
        return "the same address was read with the same size"
    older, newer = sorted([ours, theirs], key=lambda each: (each.modified, each.size))
    if older.size < newer.size and newer.prefixes[: len(older.prefixes)] == older.prefixes:
        return "it seems to have been read again after it grew"
    return None

"""What a sketch has counted, in a record whose size is bounded. See docs/file-format.md."""

from __future__ import annotations

from operator import attrgetter
from typing import NamedTuple

from hitters.common.limits import MAX_TOTAL
from hitters.sketches.serialization import Reader, Writer, require

MOST_VARIANTS, MOST_EXAMPLES, MOST_DIGESTS = 4, 16, 512
MOST_CHARACTERS = 200  # of a name or a setting
MOST_PREFIXES = 13  # the longest has 4 KiB
_MOST_SETTINGS = 32
ALL_TIME = -MAX_TOTAL, MAX_TOTAL

Interval = tuple[int, int]  # in microseconds since 1970


class Setting(NamedTuple):
    """An option that decides which records count, or as what."""

    name: str
    text: str
    digest: int  # the same for every spelling of its value


class Origin(NamedTuple):
    """One source, as it was when it was read. Each hash also covers the settings."""

    modified: int  # in nanoseconds; 0 if that is not known
    name: str
    size: int  # 0 if it is not known
    file: int  # a hash of a file's inode, or of an address and its size; 0 for a stream
    version: int  # a hash that changes with the content
    time_range: Interval
    prefixes: tuple[int, ...]  # the CRC-32 of its first 1, 2, 4, ... bytes


class Provenance(NamedTuple):
    variants: tuple[tuple[Setting, ...], ...] = ()  # more than one after a mismatched merge
    sources: int = 0
    examples: tuple[Origin, ...] = ()  # the sources that were modified last
    digests: tuple[int, ...] = ()  # the least hashes of a source's version and time range, rising
    time_range: Interval | None = None  # covers every --since and --until
    span: Interval | None = None  # covers the times that were counted, if they were all read
    merged: bool = False  # it was made from other sketches
    unrecorded: bool = False  # it also holds keys that this record says nothing about
    repeated: bool = False  # a source was surely counted twice

    def plus(self, other: Provenance | None) -> Provenance:
        """The record of the sum with a sketch that has this record, or none."""
        other = other or Provenance(unrecorded=True)
        recorded = [side for side in (self, other) if side.variants]
        digests = dict.fromkeys(sorted(self.digests + other.digests))
        shared = len(digests) < len(self.digests) + len(other.digests)
        return Provenance(
            tuple(dict.fromkeys(self.variants + other.variants))[:MOST_VARIANTS],
            min(self.sources + other.sources, MAX_TOTAL),
            newest([*self.examples, *other.examples]),
            tuple(digests)[:MOST_DIGESTS],
            _covering([side.time_range for side in recorded]),
            _covering([side.span for side in recorded]),
            True,
            self.unrecorded or other.unrecorded,
            self.repeated or other.repeated or shared,
        )

    def without_sources(self) -> Provenance:
        """After a subtraction, which may have taken any of them away."""
        return Provenance(self.variants, merged=True, unrecorded=True)

    def to_bytes(self) -> bytes:
        out = Writer()
        out.numbers("???qB", *self[-3:], self.sources, len(self.variants))
        for settings in self.variants:
            out.numbers("B", len(settings))
            for name, text, digest in settings:
                out.text(name)
                out.text(text)
                out.numbers("Q", digest)
        for interval in (self.time_range, self.span):
            out.numbers("?qq", interval is not None, *(interval or (0, 0)))
        out.numbers("B", len(self.examples))
        for each in self.examples:
            out.text(each.name)
            out.numbers("qqQQ", each.modified, each.size, each.file, each.version)
            out.numbers("qqB", *each.time_range, len(each.prefixes))
            out.numbers(f"{len(each.prefixes)}I", *each.prefixes)
        out.numbers(f"H{len(self.digests)}Q", len(self.digests), *self.digests)
        return out.fields()

    @classmethod
    def from_bytes(cls, data: bytes | memoryview) -> Provenance:
        """What follows the known fields is a later release's, and is passed over."""
        source = Reader(data, framed=False)
        merged, unrecorded, repeated, sources = source.numbers("???q")
        require(sources >= 0, "a negative number of sources")
        variants = tuple(
            tuple(
                Setting(_text(source), _text(source), *source.numbers("Q"))
                for _ in range(_count(source, "B", _MOST_SETTINGS))
            )
            for _ in range(_count(source, "B", MOST_VARIANTS))
        )
        time_range, span = _interval(source), _interval(source)
        examples = tuple(_origin(source) for _ in range(_count(source, "B", MOST_EXAMPLES)))
        digests = source.numbers(f"{_count(source, 'H', MOST_DIGESTS)}Q")
        require(list(digests) == sorted(set(digests)), "the sources' digests are out of order")
        return cls(
            variants, sources, examples, digests, time_range, span, merged, unrecorded, repeated
        )


def newest(origins: list[Origin]) -> tuple[Origin, ...]:
    """The sources that are kept as examples. Ties keep their order."""
    return tuple(sorted(dict.fromkeys(origins), key=attrgetter("modified"))[-MOST_EXAMPLES:])


def _covering(intervals: list[Interval | None]) -> Interval | None:
    known = [each for each in intervals if each is not None]
    if not known or len(known) < len(intervals):
        return None
    return min(start for start, _ in known), max(end for _, end in known)


def _count(source: Reader, layout: str, most: int) -> int:
    count: int = source.numbers(layout)[0]
    require(count <= most, "the record of what it counted is too long")
    return count


def _text(source: Reader) -> str:
    return source.text()[:MOST_CHARACTERS]


def _interval(source: Reader) -> Interval | None:
    present, start, end = source.numbers("?qq")
    return (start, end) if present else None


def _origin(source: Reader) -> Origin:
    name, (modified, size, file, version, since, until) = _text(source), source.numbers("qqQQqq")
    prefixes = source.numbers(f"{_count(source, 'B', MOST_PREFIXES)}I")
    return Origin(modified, name, size, file, version, (since, until), prefixes)

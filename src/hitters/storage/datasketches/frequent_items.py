"""The frequent-items images of Apache DataSketches, of strings or of longs."""

from __future__ import annotations

import re
import struct
import warnings
from array import array
from typing import Any

from hitters.common.errors import MergeError, SketchFileError
from hitters.keys import kinds
from hitters.sketches.base import Sketch
from hitters.sketches.heavy.frequent_items import FrequentItems
from hitters.sketches.serialization import require

FAMILY = 10
_EMPTY = 0x05  # Java looks at one of these bits and C++ at the other
_HEAD = struct.Struct("<BBBBBBxx")  # words, version, family, lgMax, lgCur, flags
_COUNTS = struct.Struct("<I4xqq")  # items, total weight, offset
_LEAST_BITS, _MOST_BITS = 3, 29
_NULLS_BYTES = 8  # Spark's approx_top_k_accumulate appends a count of nulls, big-endian
_KINDS = {"text": kinds.TEXT, "integer": kinds.INTEGER}
ITEMS = tuple(_KINDS)


def decode(image: bytes, items: str | None) -> FrequentItems:
    """Read an image. `items` is one of ITEMS, or None to detect the type from the bytes."""
    require(len(image) >= _HEAD.size, f"a frequent-items image of only {len(image)} bytes")
    words, _, _, most_bits, bits, flags = _HEAD.unpack_from(image)
    require(words == (1 if flags & _EMPTY else 4), "impossible header in a frequent-items image")
    require(_LEAST_BITS <= bits <= most_bits <= 31, f"impossible lgCur {bits} or lgMax {most_bits}")
    require(len(image) >= 8 * words, f"a frequent-items image of only {len(image)} bytes")
    count, total, offset = (0, 0, 0) if flags & _EMPTY else _COUNTS.unpack_from(image, _HEAD.size)
    require(count <= _capacity(most_bits), f"{count:,} items do not fit lgMax {most_bits}")
    start = 8 * (words + count)
    require(start <= len(image), f"{count:,} items do not fit {len(image):,} bytes")
    counters = array("q", image[8 * words : start])
    kind, keys, rest = _read_items(image[start:], count, items)
    require(min(counters, default=1) > 0, "a counter is not positive")
    unheld = total - sum(counters)
    require(0 <= offset <= total and unheld >= 0, "the counters or the offset pass the total")
    require(offset or not unheld, "the counters do not add up to the total")
    rows = dict(zip(keys, counters, strict=True))
    require(len(rows) == count, "a key is stored twice")
    room = _capacity(min(most_bits, _MOST_BITS))
    # No key can have lost more than all keys together have.
    sketch = FrequentItems._from_rows(room, kind, rows, total, min(offset, unheld))
    sketch._skipped = int.from_bytes(rest, "big", signed=True)
    require(sketch._skipped >= 0, "a negative count of nulls")
    return sketch


def _capacity(bits: int) -> int:
    return 3 << bits - 2


def _read_items(data: bytes, count: int, items: str | None) -> tuple[str, list[bytes], bytes]:
    """The kind of the keys, the keys, and what follows them."""
    strings, end = _read_strings(data, count)
    whole = len(strings) == count and len(data) - end in (0, _NULLS_BYTES)
    longs = len(data) - 8 * count in (0, _NULLS_BYTES)
    if items is None and longs and not _looks_like_text(strings, whole):
        items = "integer"
    if items == "integer" and longs:
        keys = [data[at : at + 8] for at in range(0, 8 * count, 8)]
        return kinds.INTEGER if count else kinds.UNSET, keys, data[8 * count :]
    if items != "integer" and whole:
        return kinds.TEXT if count else kinds.UNSET, strings, data[end:]
    expected = {None: "strings or longs", "text": "strings", "integer": "longs"}[items]
    raise SketchFileError(
        f"damaged sketch, or one of another type of item: expected {count:,} {expected}"
    )


def _read_strings(data: bytes, count: int) -> tuple[list[bytes], int]:
    """Read up to `count` length-prefixed strings. Returns them, and the last one's stated end."""
    strings: list[bytes] = []
    at = 0
    while len(strings) < count and at + 4 <= len(data):
        size = int.from_bytes(data[at : at + 4], "little")
        if size > max(len(data), 2**16):
            break
        strings.append(data[at + 4 : at + 4 + size])
        at += 4 + size
    return strings, at


def _looks_like_text(strings: list[bytes], whole: bool) -> bool:
    """Decide between strings and longs when both fit, as four-letter or truncated strings do."""
    text = b"".join(strings)
    try:
        text.decode()
    except UnicodeDecodeError as error:
        if whole or error.end < len(text):
            return False
    return len(text) >= (1 if whole else 4) and not re.search(rb"[\x00-\x08\x0e-\x1f]", text)


def encode(sketch: Sketch) -> bytes:
    """Lower bounds become the counters, and the widest interval of any key the offset."""
    source: Any = sketch
    with sketch._lock:
        ranking, total, kind = source.ranking(), sketch.total(), sketch._kind
        room = sketch._parameters().get("counters", 0)
    rows = [(key, count) for key, count in ranking.items if count.lower > 0]
    doubts = (count.upper - max(count.lower, 0) for _, count in ranking.items)
    offset = max([ranking.ceiling, *doubts])
    negative = any(count.upper < 0 for _, count in ranking.items)
    if not isinstance(total, int) or negative or sum(count.lower for _, count in rows) > total:
        raise _unsupported("fractional or negative counts")
    if not source._certain or any(count.confidence < 1 for _, count in ranking.items):
        raise _unsupported(f"the bounds of {type(sketch).__name__}, which may fail")
    if source._unheld_deficit():
        warnings.warn(
            "the sketch has dropped deleted keys, so the image's bounds hold only if no count is "
            "negative",
            stacklevel=3,
        )
    bits = _LEAST_BITS
    while _capacity(bits) < len(rows):
        bits += 1
    most_bits = bits
    while _capacity(most_bits) < room:
        most_bits += 1
    if not total:
        return _HEAD.pack(1, 1, FAMILY, most_bits, bits, _EMPTY)
    if not rows:
        warnings.warn(
            "the sketch holds no key, so DataSketches ignores its total and its error in a merge",
            stacklevel=3,
        )
    return b"".join(
        [
            _HEAD.pack(4, 1, FAMILY, most_bits, bits, 0),
            _COUNTS.pack(len(rows), total, min(offset, total)),
            array("q", [count.lower for _, count in rows]).tobytes(),
            *(_encode_item(kind, key) for key, _ in rows),
        ]
    )


def _encode_item(kind: str, key: Any) -> bytes:
    data = kinds.encode(key)[1]
    if kind == kinds.INTEGER:
        if len(data) > 8:
            raise _unsupported("integers of more than 64 bits")
        return data
    if kind not in (kinds.TEXT, kinds.BYTES):
        raise _unsupported(f"{kinds.describe(kind)} keys")
    try:
        data.decode()
    except UnicodeDecodeError:
        raise _unsupported(f"the key {data[:40]!r}, which is not UTF-8") from None
    return struct.pack("<I", len(data)) + data


def _unsupported(what: str) -> MergeError:
    return MergeError(f"a DataSketches frequent-items image cannot hold {what}")

"""The kinds of key, and the bytes that each becomes. The bytes are part of the file format.

A kind is a letter, or for a tuple its members' letters in brackets: `t`, `i`, `(tti)`.
"""

from __future__ import annotations

import math
import re
import struct
import sys
from typing import Any

from hitters.common.errors import InputError, KindError

TEXT, BYTES, INTEGER, BOOLEAN, FLOAT = "t", "b", "i", "o", "f"
UNSET = ""  # the kind of a sketch that has seen no key, and of a null

_NAMES = {TEXT: "text", BYTES: "bytes", INTEGER: "integer", BOOLEAN: "boolean", FLOAT: "float"}
# Text is its UTF-8 and True is 1, so these differ only in how keys come back.
_STORED_AS = str.maketrans({BYTES: TEXT, BOOLEAN: INTEGER})
_NAN = bytes.fromhex("000000000000f87f")


def tuple_of(members: list[str]) -> str:
    return f"({''.join(members)})"


def is_kind(kind: str) -> bool:
    return re.fullmatch(r"[tbiof]?|\([tbiof]+\)", kind) is not None


def describe(kind: str) -> str:
    if kind.startswith("("):
        return f"({', '.join(_NAMES[member] for member in kind[1:-1])})"
    return _NAMES[kind]


def unify(held: str, found: str) -> str:
    """The common kind of the keys that a sketch holds and of new ones, or a KindError."""
    if held == found or not (held and found):
        return held or found
    if held.translate(_STORED_AS) != found.translate(_STORED_AS):
        raise KindError(
            f"expected {describe(held)} keys, found {describe(found)}; "
            "a sketch holds one kind of key"
        )
    return "".join(new if old == BOOLEAN else old for old, new in zip(held, found, strict=True))


def encode(key: Any) -> tuple[str, bytes]:
    """The kind and the bytes of a key. A null, or a tuple that holds one, has the kind UNSET."""
    if not isinstance(key, tuple):
        return _encode_scalar(key)
    if not key:
        raise KindError("an empty tuple is not a key")
    members = [_encode_scalar(member) for member in key]
    if not all(kind for kind, _ in members):
        return UNSET, b""
    data = b"".join(varint(len(part)) + part for _, part in members)
    return tuple_of([kind for kind, _ in members]), data


def decode(kind: str, data: bytes) -> Any:
    """The key that has these bytes."""
    if kind == TEXT:
        return data.decode("utf-8", "surrogateescape")
    if kind == BYTES:
        return data
    if kind == FLOAT:
        return struct.unpack("<d", data)[0]
    if kind == INTEGER:
        return int.from_bytes(data, "little", signed=True)
    if kind == BOOLEAN:
        return any(data)
    return tuple(decode(*member) for member in zip(kind[1:-1], _members(data), strict=True))


def _encode_scalar(key: Any) -> tuple[str, bytes]:
    if isinstance(key, str):
        try:
            return TEXT, key.encode("utf-8", "surrogateescape")
        except UnicodeEncodeError:
            raise InputError(f"the key {key[:40]!a} has no UTF-8 form") from None
    if isinstance(key, bytes | bytearray | memoryview):
        return BYTES, bytes(key)
    if isinstance(key, int):
        size = max(8, (~key if key < 0 else key).bit_length() // 8 + 1)
        return BOOLEAN if isinstance(key, bool) else INTEGER, key.to_bytes(
            size, "little", signed=True
        )
    if isinstance(key, float):
        return FLOAT, _NAN if math.isnan(key) else struct.pack("<d", key + 0.0)
    if is_null(key):
        return UNSET, b""
    return _encode_scalar(_to_builtin(key))


def is_null(value: Any) -> bool:
    pandas = sys.modules.get("pandas")
    return value is None or (pandas is not None and (value is pandas.NA or value is pandas.NaT))


def _to_builtin(key: Any) -> Any:
    """The built-in value that a date, or a NumPy or Arrow scalar, counts as."""
    if hasattr(key, "isoformat"):
        return key.isoformat()
    if hasattr(key, "as_py"):
        return key.as_py()
    numpy = sys.modules.get("numpy")
    if numpy is not None and isinstance(key, numpy.generic):
        if isinstance(key, numpy.datetime64):
            from hitters.keys.dates import from_numpy, iso_text  # imports PyArrow

            return iso_text(from_numpy(numpy.array([key])))[0].as_py()
        if key.dtype.kind in "biuf":
            return float(key) if key.dtype.kind == "f" else key.item()
    raise KindError(
        f"a key must be text, bytes, a number, a date or a flat tuple of these, "
        f"not {type(key).__name__}"
    )


def varint(number: int) -> bytes:
    data = bytearray()
    while number >= 0x80:
        data.append(number & 0x7F | 0x80)
        number >>= 7
    return bytes([*data, number])


def _members(data: bytes) -> list[bytes]:
    members, at = [], 0
    while at < len(data):
        size = shift = 0
        while data[at] >= 0x80:
            size, shift, at = size | (data[at] & 0x7F) << shift, shift + 7, at + 1
        size, at = size | data[at] << shift, at + 1
        members.append(data[at : at + size])
        at += size
    return members

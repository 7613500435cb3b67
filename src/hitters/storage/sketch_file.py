"""Opening a sketch file of any kind."""

from __future__ import annotations

import os
from typing import Any, BinaryIO

from hitters.core.errors import SketchFileError
from hitters.core.files import Path, naming
from hitters.core.image import HEAD, Reader, stated_size
from hitters.registry import entry_of

_READ_BYTES = 2**24


def loads(image: bytes | bytearray | memoryview) -> Any:
    """The sketch whose `to_bytes` gave these bytes, in this release or an earlier one."""
    source = Reader(image)
    return entry_of(source.text()).load()._from_reader(source)


def load(path: Path) -> Any:
    """The sketch that `save` or `--save` wrote, in this release or an earlier one."""
    with naming(path), open(path, "rb") as stream:
        return read_sketch(stream, os.fspath(path))


def read_sketch(stream: BinaryIO, name: str) -> Any:
    try:
        image = bytearray(stream.read(HEAD.size))
        # The length is only a claim, so memory is taken as the bytes arrive. One more shows junk.
        wanted = stated_size(bytes(image)) + 1
        while more := stream.read(min(wanted - len(image), _READ_BYTES)):
            image += more
        return loads(image)
    except SketchFileError as error:
        raise SketchFileError(f"{name}: {error}") from None

"""One input: a file, a pipe or an address."""

from __future__ import annotations

from typing import BinaryIO, NamedTuple, cast

from hitters.sources.addresses import is_address, public_name
from hitters.sources.remote import RemoteFile

STDIN = "-"


class Source(NamedTuple):
    path: str
    # Fixed when the job is made, so that two passes over a growing file read the same bytes.
    # None for what can be read only once, in order.
    size: int | None
    folder: str | None = None  # the one it was found in, if the user did not name it
    # Records are counted as they arrive, and a file is followed as it grows, as by `tail -F`.
    live: bool = False
    from_end: bool = False  # whether the lines that such a file has already are passed over

    @property
    def remote(self) -> bool:
        return is_address(self.path)

    @property
    def name(self) -> str:
        return "standard input" if self.path == STDIN else public_name(self.path)

    def open(self) -> BinaryIO:
        """A source that has a size, for reading in any order."""
        if self.remote:
            return cast(BinaryIO, RemoteFile(self.path, cache_type="none"))
        return open(self.path, "rb")

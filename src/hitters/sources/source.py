"""One input: a file, a pipe or an address."""

from __future__ import annotations

from typing import BinaryIO, NamedTuple, cast

from hitters.sources.addresses import is_address, public_name
from hitters.sources.remote import RemoteFile

STDIN = "-"


class Source(NamedTuple):
    path: str
    # Fixed when the job is made, so that two passes over a growing file read the same bytes.
    # None for a stream, which can be read only once.
    size: int | None
    folder: str | None = None  # the folder that the user named, if the file was found in one
    # Records are counted as they arrive, and a file is followed as it grows, as by `tail -F`.
    live: bool = False
    from_end: bool = False  # whether a followed file's existing lines are skipped

    @property
    def remote(self) -> bool:
        return is_address(self.path)

    @property
    def name(self) -> str:
        return "standard input" if self.path == STDIN else public_name(self.path)

    def open(self) -> BinaryIO:
        """Open a source that has a size, for random access."""
        if self.remote:
            return cast(BinaryIO, RemoteFile(self.path, cache_type="none"))
        return open(self.path, "rb")

"""Writing a file whole or not at all."""

from __future__ import annotations

import contextlib
import errno
import os
import stat
from collections.abc import Iterator

Path = str | os.PathLike[str]


@contextlib.contextmanager
def with_file_name(name: Path) -> Iterator[None]:
    """Make a failed system call name the file as the user knows it. The innermost name stands."""
    try:
        yield
    except OSError as error:
        if error.errno is None or hasattr(error, "is_named"):
            raise
        named = OSError(error.errno, error.strerror, os.fspath(name))
        vars(named)["is_named"] = True
        raise named from None


def write_atomically(path: Path, data: bytes) -> None:
    """Replace the file, or leave it as it was. It keeps its permissions, and a link stays one."""
    with with_file_name(path):
        mode = _mode_of(path)
        if mode is not None and not stat.S_ISREG(mode):  # a device or a pipe cannot be replaced
            with open(path, "wb") as stream:
                stream.write(data)
            return
        with _draft(path) as (descriptor, draft):
            if mode is not None:
                os.fchmod(descriptor, stat.S_IMODE(mode))
            with open(descriptor, "wb", closefd=False) as stream:
                stream.write(data)
            os.fsync(descriptor)
            os.replace(draft, os.path.realpath(path))


def check_writable(path: Path) -> None:
    """Fail now, before any long work, if `write_atomically` is sure to."""
    with with_file_name(path):
        mode = _mode_of(path)
        if not os.path.basename(path) or (mode is not None and stat.S_ISDIR(mode)):
            raise OSError(errno.EISDIR, os.strerror(errno.EISDIR))
        if mode is None or stat.S_ISREG(mode):
            with _draft(path):
                pass


def _mode_of(path: Path) -> int | None:
    try:
        return os.stat(path).st_mode
    except FileNotFoundError:
        return None


@contextlib.contextmanager
def _draft(path: Path) -> Iterator[tuple[int, str]]:
    """A new file beside `path`, which is gone afterwards."""
    folder = os.path.dirname(os.path.realpath(path))
    draft = os.path.join(folder, f".hitters-{os.urandom(8).hex()}")
    descriptor = os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o666)
    try:
        yield descriptor, draft
    finally:
        os.close(descriptor)
        with contextlib.suppress(FileNotFoundError):
            os.unlink(draft)

import os
import threading

import pytest

from hitters.sources.source import Source
from hitters.sources.streams import RawStream


@pytest.fixture
def follow():
    streams = []

    def follow(path, header=b"", from_end=False):
        source = Source(str(path), None, live=True, from_end=from_end)
        streams.append(stream := RawStream(source, threading.Event()))
        stream.head()
        stream.follow(header)

        def news():
            view = memoryview(bytearray(100))
            return b"".join(bytes(view[: stream.fill(view)]) for _ in range(2))

        return news

    yield follow
    for stream in streams:
        stream.close()


def append(path, data):
    with open(path, "ab") as file:
        file.write(data)


def test_rotation_loses_nothing(write, follow):
    path = write("a\n")
    news = follow(path)
    assert news() == b"a\n"
    os.rename(path, f"{path}.1")
    path.touch()
    assert news() == b""
    append(f"{path}.1", b"late")
    append(path, b"b\n")
    assert news() == b"late\nb\n"


def test_a_file_that_is_emptied_and_grows_past_its_old_size(write, follow):
    path = write("a\n")
    news = follow(path)
    assert news() == b"a\n"
    path.write_bytes(b"bb\ncc\n")
    assert news() == b"bb\ncc\n"


def test_from_the_end_a_header_is_read_once(write, follow):
    path = write("name\nold\nha")
    news = follow(path, b"name\n", from_end=True)
    append(path, b"lf\n")
    assert news() == b"name\nhalf\n"
    path.write_bytes(b"name\nnew\n")
    assert news() == b"new\n"

import itertools

import pytest
from hypothesis import HealthCheck, settings

from hitters.native._simd import levels, use_level

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def write(tmp_path):
    """Writes text or bytes to a new file, and returns its path."""
    numbers = itertools.count()

    def write(content, name=None):
        path = tmp_path / (name or f"input{next(numbers)}.txt")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture(params=levels())
def any_processor(request):
    """Runs a test with each level of vector instructions that this processor has."""
    use_level(request.param)
    yield
    use_level(levels()[-1])


@pytest.fixture
def tiny_chunks(monkeypatch):
    """Puts the boundaries of chunks and of threads' ranges every few bytes, within this process."""
    monkeypatch.setattr("hitters.formats.text.chunks.CHUNK_BYTES", 32)
    monkeypatch.setattr("hitters.formats.text.partitions.LEAST_RANGE_BYTES", 1)
    monkeypatch.setattr("hitters.formats.text.partitions.MOST_RANGE_BYTES", 50)

import pickle
from collections import Counter

import pytest

import hitters
from hitters.records.selection import select
from hitters.run.job import make_job
from tests.support import counts_of, lines, zipf_keys

KEYS = zipf_keys(30_000, 9000)


@pytest.mark.parametrize("threads", [1, 2, 3, 8])
def test_any_thread_count_gives_bounds_that_hold_and_the_same_bytes(write, monkeypatch, threads):
    monkeypatch.setattr("hitters.formats.text.partitions.LEAST_RANGE_BYTES", 1)
    path = write(lines(KEYS))
    first, second = (
        hitters.scan(path, sketch=hitters.TopK(counters=200), threads=threads) for _ in range(2)
    )
    assert first == second
    assert all(first[key].lower <= n <= first[key].upper for key, n in Counter(KEYS).items())
    distinct = hitters.Distinct()
    distinct.update(KEYS)
    assert hitters.scan(path, sketch=hitters.Distinct, threads=threads) == distinct


def test_it_adds_to_a_sketch_that_it_is_given(write):
    sketch = hitters.TopK()
    sketch.add("a")
    assert hitters.scan(write("a\nb\n"), sketch=sketch) is sketch
    assert counts_of(sketch) == {"a": 2, "b": 1}
    with pytest.raises(ValueError, match="line 2"):
        hitters.scan(write("a a\nb\n"), sketch=sketch, field=2, strict=True)
    assert sketch.total() == 3


def test_saved_sketches_are_input_too(write):
    saved = write(hitters.scan(write("a\nb\n")).to_bytes())
    with pytest.warns(UserWarning, match="counted twice"):
        assert counts_of(hitters.scan([saved, write("a\n"), saved])) == {"a": 3, "b": 2}
    assert hitters.scan(saved, sketch=hitters.Distinct).estimate().estimate == 2
    with pytest.raises(ValueError, match="do not apply to a saved sketch"):
        hitters.scan(saved, field=1)


def test_a_job_can_be_pickled(write):
    job = make_job(write("a"), select(field="1,2", keep="a", lower=True), 2)
    reopened = tuple(source._replace(descriptor=None) for source in job.sources)
    assert pickle.loads(pickle.dumps(job)) == job._replace(sources=reopened)

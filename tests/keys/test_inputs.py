"""Equal values are one key whatever holds them."""

import datetime
import math
import struct
import sys
import threading
from array import array
from collections import Counter
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hitters import Distinct, Exact, TopK
from hitters.native._batch import Batch
from tests.support import counts_of


def exact(*streams, weights=None):
    sketch = Exact()
    for keys in streams:
        sketch.update(keys, weights)
    return sketch


TEXT_HOLDERS = [
    tuple,
    iter,
    lambda keys: np.array(keys, object),
    lambda keys: pd.Series(keys, dtype=object),
    lambda keys: pd.Series(keys, dtype="string"),
    lambda keys: pd.Series(keys, dtype="category"),
    lambda keys: pl.Series(keys, dtype=pl.String),
    lambda keys: pl.Series(keys, dtype=pl.Categorical),
    lambda keys: pa.array(keys, pa.string()),
    lambda keys: pa.array(keys, pa.large_string()),
    lambda keys: pa.array(keys, pa.string_view()),
    lambda keys: pa.array(keys, pa.string()).dictionary_encode(),
    lambda keys: pa.array(["before", *keys, "after"])[1:-1],
    lambda keys: pa.chunked_array([keys[:2], [], keys[2:]], pa.string()),
]


@given(keys=st.lists(st.none() | st.text("aé", max_size=3) | st.text(max_size=40), max_size=30))
def test_text_in_any_holder(keys):
    listed = exact(keys)
    assert counts_of(listed) == Counter(key for key in keys if key is not None)
    assert listed.skipped == keys.count(None)
    for hold in TEXT_HOLDERS:
        assert exact(hold(keys)) == listed


@given(keys=st.lists(st.integers(-(2**70), 2**70) | st.integers(-2, 2), max_size=30))
def test_integers_of_any_size_come_back_in_order(keys):
    expected = sorted(Counter(keys).items(), key=lambda item: (-item[1], item[0]))
    assert list(counts_of(exact(keys)).items()) == expected


def test_integers_of_any_width_are_equal():
    widths = [np.array([200], kind) for kind in (np.uint8, ">i4", np.int64)]
    assert counts_of(exact(*widths, [200], np.array([-56], np.int8))) == {200: 4, -56: 1}
    large = [5, 2**63, 2**64 - 1]
    assert exact(np.array(large, np.uint64)) == exact(pa.array(large, pa.uint64())) == exact(large)
    assert exact(np.arange(200_000)[::2]) == exact(range(0, 200_000, 2))


@pytest.mark.parametrize("hold", [list, np.array, pa.array, pl.Series, pd.Series])
def test_zeros_are_one_key_and_so_are_nans(hold):
    other_nan = struct.unpack("<d", bytes.fromhex("010000000000f8ff"))[0]
    (zero, zeros), (nan, nans) = counts_of(exact(hold([0.0, -0.0, math.nan, other_nan]))).items()
    assert (repr(zero), zeros, repr(nan), nans) == ("0.0", 2, "nan", 2)


def test_arrow_layouts():
    def coded(codes, values):
        return pa.DictionaryArray.from_arrays(pa.array(codes), pa.array(values))

    recoded = exact(coded([0, 1], ["a", "b"]), coded([0, 1, 2], ["c", "a", "a"]))
    assert counts_of(recoded) == {"a": 3, "b": 1, "c": 1}
    for values in ([True, False, None], ["x", "y", None]):
        sliced = exact(pa.array(values)[1:])
        assert (counts_of(sliced), sliced.skipped) == ({values[1]: 1}, 1)


def test_rows_of_a_table_are_tuples():
    columns = {"city": ["a", "a", None], "year": [1, 1, 2]}
    for table in (pa.table(columns), pl.DataFrame(columns), pd.DataFrame(columns)):
        assert exact(table) == exact([("a", 1), ("a", 1), (None, 2)])
    assert len(counts_of(exact([("ab", "c"), ("a", "bc")]))) == 2


def test_dates_and_times_are_their_iso_text():
    moments = [datetime.datetime(2026, 1, 2, 3, 4, 5, micro) for micro in (0, 1500)]
    for hold in (list, pa.array, pl.Series, pd.Series, lambda v: np.array(v, "M8[ns]")):
        assert exact(hold(moments)) == exact([moment.isoformat() for moment in moments])
    assert counts_of(exact(pa.array([datetime.date(2026, 1, 2)]))) == {"2026-01-02": 1}


def test_text_is_its_utf8_and_comes_back_as_it_first_went_in():
    assert counts_of(exact(["é"], ["é".encode()])) == {"é": 2}
    assert counts_of(exact([b"\xff"], np.array([b"\xff"]))) == {b"\xff": 2}


@pytest.mark.parametrize("hold", [list, iter, np.array, pa.array, pl.Series, pd.Series])
def test_weights_in_any_holder(hold):
    assert counts_of(exact(["a", "b", "a", "c"], weights=hold([2, 5, 1, 0]))) == {"b": 5, "a": 3}


def test_a_mapping_has_weights_and_a_null_weight_is_skipped():
    assert counts_of(exact(Counter("aab"))) == {"a": 2, "b": 1}
    sketch = exact(["a", None, "b"], weights=[1, 2, None])
    assert (counts_of(sketch), sketch.skipped) == ({"a": 1}, 2)


@pytest.mark.parametrize(
    ("keys", "weights", "error", "message"),
    [
        ("abc", None, TypeError, "use add"),
        (7, None, TypeError, "use add"),
        ([1], None, TypeError, "expected text keys, found integer"),
        (["b"] * 100_000 + [1.5], None, TypeError, "one kind of key"),
        ([["b"]], None, TypeError, "not list"),
        ([Decimal(1)], None, TypeError, "not Decimal"),
        (np.zeros((2, 2)), None, TypeError, "one dimension"),
        (["b"], [1, 2], ValueError, "expected 1 weights"),
        (["b", "c"], [1, -1], ValueError, "not -1"),
        (["b"], [0.5], ValueError, "whole number"),
        (["b"], np.array([np.nan]), ValueError, "whole number"),
        (["b"], ["1"], TypeError, "must be an integer"),
        (["b", "c"], [2**62, 2**62], OverflowError, r"2\^63"),
        (["\ud800"], None, ValueError, "no UTF-8 form"),
    ],
)
def test_a_failed_update_changes_nothing(keys, weights, error, message):
    sketch = TopK()
    sketch.add("a")
    before = sketch.to_bytes()
    with pytest.raises(error, match=message):
        sketch.update(keys, weights)
    assert sketch.to_bytes() == before


def test_an_iterator_that_fails_leaves_its_whole_batches():
    def keys():
        yield from ["a"] * 10_000
        raise RuntimeError

    sketch = Exact()
    with pytest.raises(RuntimeError):
        sketch.update(keys())
    assert 0 < sketch.total() == sketch["a"].estimate < 10_000


@pytest.mark.parametrize("hold", [np.array, pa.array, pl.Series, pd.Series])
def test_arrays_take_no_python_work_per_item(hold):
    def calls(size):
        keys, events = hold(np.arange(size) % 7), []
        sys.setprofile(lambda *_: events.append(1))
        try:
            TopK().update(keys)
        finally:
            sys.setprofile(None)
        return len(events)

    calls(1)  # imports
    assert calls(100_000) < 1000


@pytest.mark.parametrize("make", [TopK, Exact, Distinct])
def test_threads_may_share_a_sketch(make):
    shared, alone, keys = make(), make(), np.arange(20_000)
    threads = [threading.Thread(target=shared.update, args=(keys,)) for _ in range(6)]
    for thread in threads:
        thread.start()
        alone.update(keys)
    for thread in threads:
        thread.join()
    assert shared == alone


@pytest.mark.parametrize("offsets", [[0, 9], [2, 1], [-1, 1]])
def test_a_batch_refuses_offsets_outside_its_data(offsets):
    with pytest.raises(ValueError, match="offsets"):
        Batch(b"abc", array("q", offsets))

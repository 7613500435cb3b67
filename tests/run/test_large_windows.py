"""An exact window that does not fit in --memory is summed on disk."""

from collections import Counter

import pytest

import hitters
from hitters.run import exact
from tests.support import lines, zipf_keys


@pytest.mark.parametrize("options", [{"threads": 1}, {"threads": 3, "slide": "1h", "weight": 3}])
def test_large_windows_are_exact(options, write, monkeypatch):
    summaries, summarize = [], exact.summarize
    monkeypatch.setattr(exact, "summarize", lambda *given: summaries.append(1) or summarize(*given))
    keys = zipf_keys(30_000, 30_000, exponent=0.6)
    rows = [(1772409600 + 3600 * (n % 4) * (n % 1000 > 0), key) for n, key in enumerate(keys)]
    rows.append((1772409600 + 86400, "alone"))
    path = write(lines(f"{time} {key} 1" for time, key in rows))
    log = hitters.read(path, time=1)
    asked = {"window": "2h", "exact": True, "memory": "400KB", **options}
    tops, counts = log.top(2, n=5, **asked), log.distinct(2, **asked)
    assert 0 < len(summaries) < 2 * len(counts.rows) and tops.certain
    for start, end, distinct, *_ in counts.rows:
        inside = Counter(key for time, key in rows if start.timestamp() <= time < end.timestamp())
        leaders = sorted(inside.items(), key=lambda item: (-item[1], item[0]))[:5]
        assert [row[2:4] for row in tops.rows if row[0] == start] == leaders
        assert distinct == len(inside)

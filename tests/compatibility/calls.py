"""The library calls to record. Each is an expression over the public names, run in inputs/."""

import json
import os
import subprocess
import sys
import warnings
from pathlib import Path

import hitters
from tests.compatibility.commands import INPUTS, environment, mask_summary
from tests.compatibility.matching import HERE
from tests.compatibility.values import behaviour_of, describe, resolve

# Between them, these use every reading option.
READINGS = [
    ("words.txt", "threads=2"),
    ("access.log", "format='log', field=['status'], keep='api', drop=['id=2']"),
    ("access.log", "field='path', replace=[('[?].*', '')], strict=True"),
    ("piped.txt", "field=1, delimiter='|', weight=3, round=1"),
    ("quoted.txt", "field=1, quoted=True"),
    ("orders.csv", "field=6, header=False, null='NA'"),
    ("cp1252.csv", "field='dish', encoding='cp1252'"),
    ("european.csv", "field='item', weight='price', decimal=','"),
    ("prose.txt", "words=True, lower=True, stopwords='stop.txt'"),
    ("prose.txt", "ngrams=2, stopwords=['the']"),
    ("prose.txt", "hashtags=True"),
    ("prose.txt", "match='b(e.)t'"),
    ("stock.txt", "field=1, weight=2, deletes=True"),
    ("events.parquet", "field='user.id'"),
    ("bad.jsonl", "field='k'"),
    ("bad.jsonl", "field='k', strict=True"),
    ("cut.txt.gz", "threads=1"),
    ("missing.txt", "threads=1"),
    ("words.txt", "format='nonesuch'"),
]
FUNCTIONS = [
    "scan({0!r}, {1})",
    "exact_top({0!r}, 3, {1})",
    "exact_distinct({0!r}, {1})",
    "exact_counts({0!r}, ['tea', 'a', 'the'], {1})",
    "exact_majority({0!r}, {1})",
    "estimate_join({0!r}, {0!r}, {1})",
    "profile({0!r}, 2, {1})",
    "masked(compare({0!r}, algorithm='hyperloglog', memory='1KB', runs=1, {1}))",
]
RECORDS = {
    "Estimate": "Estimate(3, 2, 5, 0.99)",
    "Ranking": "exact_top('words.txt', 2)",
    "Window": "next(scan('access.log', field='status', sketch=Windows(window='10m')).windows())",
    "Prefix": "scan('access.log', field='ip', sketch=Prefixes).tree('20%')[0]",
    "Trend": "trending(fed(TopK(), {'a': 900, 'b': 2}), fed(TopK(), {'a': 800, 'b': 60}))[0]",
    "Join": "estimate_join('words.txt', 'keys.txt')",
    "Profile": "profile('orders.csv', 1, field=['city', 'note'])",
    "ColumnProfile": "profile('orders.csv', 2).columns['city']",
}
COMPOSED = {
    "Groups": "scan('orders.csv', field='product', by='city', sketch=Groups(TopK))",
    "Windows": "scan('events.jsonl', field='ok', time='ts', sketch=Windows(Distinct, window='5m'))",
    "Prefixes": "scan('addresses.txt', sketch=Prefixes)",
    "Spread": "scan('flows.pcap', field='src', distinct='dport', sketch=Spread)",
}
ERRORS = {
    "error-parameter": "TopK(error=2)",
    "error-input": "scan('bad.csv', field='key', weight='n', strict=True)",
    "error-damage": "scan('cut.txt.gz')",
    "error-kind": "fed(TopK(), ['a']).add(1)",
    "error-limit": "fed(TopK(), {'a': 2**63 - 1}).update({'b': 2**63 - 1})",
    "error-merge": "Distinct(seed=1) + Distinct(seed=2)",
    "error-sketch-file": "load('cut.hit')",
    "error-missing-extra": "without('dask', lambda: resolve('hitters.dask.sketch')([]))",
}
PICKLED = RECORDS | COMPOSED | ERRORS | {"error-base": "HittersError('a message')"}
CALLS = [
    *(function.format(*reading) for function in FUNCTIONS for reading in READINGS),
    *(f"behaviour_of({call})" for call in RECORDS.values()),
    *PICKLED.values(),
    "scan(['days', Path('words.txt')], sketch=Exact, client=None)",
    "scan('words.txt', sketch=fed(TopK(), ['tea']))",
    "scan('many.txt', sketch=lambda: Distinct(precision=6), threads=1)",
    "scan('stock.txt', field=1, weight=2, deletes=True, sketch=SignedTopK)",
    "scan(['a.hit', 'later.log.gz'], field='ip')",
    "scan('access.log', field=['status', 'method'])",
    "exact_top('words.txt', None, phi='10%', memory='32MB')",
    "exact_distinct('many.txt', memory='32MB')",
    "exact_counts('access.log', [('200', 'GET')], field=['status', 'method'])",
    "estimate_join('orders.csv', 'events.jsonl', field='user', right_field='user.id', seed=1)",
    "estimate_join('words.txt', 'keys.txt', error='10%', delta=0.1, memory='8MB')",
    "profile('events.jsonl', 1, memory='8MB', seed=1)",
    "masked(compare('many.txt', algorithm='misra-gries', phi='5%', error='1%', runs=1))",
    "masked(compare('words.txt', question='moment', p=2, delta=0.1, memory=999, runs=2, limit=50))",
    "changes(load('a.hit'), load('b.hit'), 3)",
    "loads(Path('groups.hit').read_bytes())",
    "from_redis(to_redis(load('redis.hit'), sparse=False))",
    "from_datasketches(to_datasketches(load('a.hit')), items='text')",
    "[cls(delta=0.1, seed=1) for cls in (TopK, SignedTopK, Exact, Majority, MisraGries)]",
    "[SpaceSaving(delta=0.1, seed=1), LeastFrequent(['a'], delta=0.1, seed=1)]",
    "Prefixes(delta=0.1, seed=1)",
]


def fed(sketch, keys):
    sketch.update(keys)
    return sketch


def without(package, call):
    """Makes the call as if the package were not installed."""
    hidden = {name: sys.modules[name] for name in sys.modules if name.split(".")[0] == package}
    sys.modules.update(dict.fromkeys([package, *hidden]))
    try:
        return call()
    finally:
        del sys.modules[package]
        sys.modules.update(hidden)


class Summary(dict):
    """A result that is JSON already, and so may gain members."""


def evaluate(call):
    """What the call returns or raises, and whether it warns."""
    names = {name: getattr(hitters, name) for name in hitters.__all__}
    names |= {"Path": Path, "fed": fed, "without": without, "resolve": resolve}
    names["masked"] = lambda summary: Summary(mask_summary(summary))
    names["behaviour_of"] = lambda record: Summary(behaviour_of(record))
    before = os.getcwd()
    os.chdir(INPUTS)
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("ignore")
            warnings.simplefilter("always", UserWarning)
            try:
                value = eval(call, names)
            except (hitters.HittersError, OSError) as error:
                value = error
    finally:
        os.chdir(before)
    return value, bool(caught)


def outcome_of(call):
    value, warned = evaluate(call)
    if "compare(" in call and getattr(value, "answer", None):
        mask_summary(value.answer)
    described = json.loads(json.dumps(value)) if isinstance(value, Summary) else describe(value)
    return {"value": described, "warns": warned}


def describe_pickles(paths):
    done = subprocess.run(
        [sys.executable, "-m", "tests.compatibility.values", *paths],
        capture_output=True,
        cwd=HERE.parents[1],
        env=environment(),
        timeout=300,
    )
    assert done.returncode == 0, done.stderr.decode()
    return json.loads(done.stdout)

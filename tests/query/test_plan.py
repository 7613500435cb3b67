import dataclasses
import pickle

import pytest

from hitters.query.asking import ask
from hitters.query.execution import plan_of
from hitters.query.plan import Passes
from hitters.query.questions import solver_of
from tests.support import ROOT

LOG = ROOT / "examples" / "access.log"


def plan(name, **options):
    return plan_of(solver_of(ask(name, LOG, **options)))


def test_a_query_is_frozen_and_can_be_pickled():
    query = ask("top", "missing.log", n=3, where=["a > 1"], by="b,c", window="1m", memory="1MB")
    assert pickle.loads(pickle.dumps(query)) == query
    assert (query.by, query.memory, query.question.n) == (("b", "c"), 2**20, 3)
    with pytest.raises(dataclasses.FrozenInstanceError):
        query.memory = 1


@pytest.mark.parametrize(
    ("name", "options", "passes"),
    [
        ("top", {"window": "1m"}, Passes.ONE),
        ("top", {"window": 100}, Passes.LIVE),
        ("top", {"exact": True}, Passes.RECOUNT),
        ("top", {"exact": True, "deletes": True}, Passes.SPILL),
        ("top", {"algorithm": "bdw-optimal"}, Passes.MEASURE),
        ("distinct", {"exact": True}, Passes.SPILL),
        ("majority", {}, Passes.RECOUNT),
    ],
)
def test_passes(name, options, passes):
    assert plan(name, **options).passes is passes


@pytest.mark.parametrize("threads", [1, 4, 64])
def test_the_threads_sketches_fit_the_memory_together(threads):
    memory = 100 * 2**20
    planned = plan("top", memory=memory, threads=threads)
    assert planned.job.threads == min(threads, 12)
    assert memory / 4 < planned.job.threads * planned.sketch._peak_bytes() < memory
    grouped = plan("top", memory=memory, threads=threads, by="status")
    budget = grouped.sketch._parameters()["memory"]
    assert budget < memory and budget // grouped.job.threads >= 16 * 2**20

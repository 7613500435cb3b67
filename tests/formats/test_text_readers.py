import json

import pytest

from hitters import Exact
from hitters.records.selection import select
from hitters.run.job import Control, make_job
from hitters.run.sketching import sketch_job
from tests.formats.reading import read_columns
from tests.support import counts_of

# More rows than a block holds, and a key that every format has to unescape.
ROWS = [(f"192.0.2.{n % 2}", f'say "{n % 3}"', n % 5) for n in range(1200)]
WRITERS = {
    "t.csv": lambda ip, agent, size: f'{ip},"{agent.replace(chr(34), 2 * chr(34))}",{size}',
    "t.jsonl": lambda *row: json.dumps(dict(zip(("ip", "agent", "bytes"), row, strict=True))),
    "t.log": lambda ip, agent, size: (
        f'{ip} - - [02/Mar/2026:09:00:01 +0000] "GET / HTTP/1.1" 200 {size} "-" {json.dumps(agent)}'
    ),
}


@pytest.fixture(params=WRITERS)
def path(request, write):
    header = ["ip,agent,bytes"] if request.param == "t.csv" else []
    return write("\n".join(header + [WRITERS[request.param](*row) for row in ROWS]), request.param)


@pytest.mark.parametrize("drop", [(), "never", "ne+ver"])
def test_every_format_gives_the_same_labelled_keys(path, drop):
    selection = select(field="agent", weight="bytes", drop=drop)._replace(labels=("ip",))
    sketch, _ = sketch_job(make_job(path, selection, 2), Exact(), Control())
    assert counts_of(sketch) == {(ip, agent): 400 for ip, agent, _ in ROWS}


def test_every_format_gives_the_same_columns(path):
    columns = read_columns(path, field="ip,agent", keep="192.0.2.1", null='say "0"')
    assert columns.rows == 600
    assert columns.counts == {"ip": {"192.0.2.1": 600}, "agent": {'say "1"': 200, 'say "2"': 200}}

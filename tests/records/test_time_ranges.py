import random
from datetime import date, datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import hitters
from hitters.common.errors import ConditionError, InputError, ParameterError
from hitters.keys.times import spelling_of
from hitters.records.conditions.time_literals import time_range
from tests.support import lines, scanned

NOW = datetime(2026, 3, 2, 23, 30, tzinfo=timezone.utc)  # it is the 3rd in Paris
TIMES = {"a": datetime(2026, 3, 13, 13, 59, 59), "b": datetime(2026, 3, 13, 14)}
TIMES |= {"d": datetime(2026, 3, 13, 14, 20), "c": datetime(2026, 3, 13, 14, 19, 59)}
RANGE = {"since": "2026-03-13 14:00", "until": "2026-03-13 14:20"}


def since(moment, time_format=None, zone=None):
    spelling = spelling_of(time_format, zone)._replace(now=int(NOW.timestamp()))
    return datetime.fromtimestamp(time_range(moment, None, spelling)[0] / 1e6, timezone.utc)


@pytest.mark.parametrize(
    ("moment", "options", "expected"),
    [
        ("2026-03-01", (), "03-01 00:00"),
        ("20260301", (), "03-01 00:00"),
        ("2026-03-01T14:00:00+02:00", (None, "Europe/Paris"), "03-01 12:00"),
        ("01/Mar/2026:14:00:00 +0000", (), "03-01 14:00"),
        ("1772373600", (), "03-01 14:00"),
        (1772373600000, (), "03-01 14:00"),
        ("14:00", (), "03-02 14:00"),
        ("2:05 pm", (), "03-02 14:05"),
        ("14:00", (None, "Europe/Paris"), "03-03 13:00"),
        ("yesterday 14:00", (), "03-01 14:00"),
        ("15m", (), "03-02 23:15"),
        ("1h30m ago", (), "03-02 22:00"),
        (timedelta(days=1), (), "03-01 23:30"),
        ("1 Mar 2026", (), "03-01 00:00"),
        ("01/02/2026", ("%d/%m/%Y",), "02-01 00:00"),
        ("2026-03-01", ("%d/%m/%Y",), "03-01 00:00"),
        (date(2026, 3, 1), (None, "+02:00"), "02-28 22:00"),
        (datetime(2026, 3, 1, 14, tzinfo=ZoneInfo("Asia/Tokyo")), (), "03-01 05:00"),
    ],
)
def test_limits(moment, options, expected):
    assert f"{since(moment, *options):%Y-%m-%d %H:%M}" == f"2026-{expected}"


@pytest.mark.parametrize(
    "moment", ["", "soon", "1400", "2026", "2026-02-30", "25:00", "01/02/2026"]
)
def test_a_bad_limit(moment):
    with pytest.raises(ParameterError, match="--since"):
        since(moment)


def test_a_range_that_runs_backwards():
    with pytest.raises(ParameterError, match="later than"):
        time_range("2026-03-02", "2026-03-01", spelling_of(None, None))


def written(header, line):
    def epoch(time):
        return int(time.replace(tzinfo=timezone.utc).timestamp())

    return header + lines(line.format(k=key, t=time, s=epoch(time)) for key, time in TIMES.items())


@pytest.mark.filterwarnings("ignore:.*not a time")
@pytest.mark.parametrize(
    ("name", "header", "line", "options"),
    [
        ("only.csv", "k,n,seen\n", "{k},{s},{t}", {}),
        ("named.csv", "born,k,Timestamp\n", "2001-01-01,{k},{t}", {}),
        ("epoch.csv", "k,ts\n", "{k},{s}", {}),
        ("pair.csv", "k,Date,Time\n", "{k},{t:%Y-%m-%d},{t:%H:%M:%S}", {}),
        ("apart.csv", "Time,k,Date\n", "{t:%H:%M:%S},{k},{t:%d.%m.%Y}", {"time": "Date,Time"}),
        ("listed.csv", "c,k,d\n", "{t:%H:%M:%S},{k},{t:%Y-%m-%d}", {"time": ["d", "c"]}),
        ("comma.csv", 'k,"a,b",c\n', "{k},{t},2001-01-01", {"time": "a,b"}),
        ("format.csv", "k,at\n", "{k},{t:%S.%M.%H %d%m%y}", {"time_format": "%S.%M.%H %d%m%y"}),
        ("bare.csv", "", "{k},{t}", {"header": False, "field": 1}),
        ("t.jsonl", "", '{{"k": "{k}", "meta": {{"at": "{t}"}}}}', {}),
        ("ms.jsonl", "", '{{"k": "{k}", "@timestamp": {s}000}}', {}),
        ("app.log", "", "{t},123 INFO {k}\n  at frame x", {"field": 4}),
        ("bracket.log", "", "[{t:%a %b %d %H:%M:%S %Y}] {k}", {"field": 6}),
        ("squid.log", "", "{s}.123 {k}", {"field": 2}),
        ("split.txt", "", "{k}|{t}", {"field": 1, "delimiter": "|"}),
        (
            "web.log",
            "",
            '{k} - - [{t:%d/%b/%Y:%H:%M:%S} +0000] "GET / HTTP/1.1" 200 1',
            {"field": 1},
        ),
    ],
)
def test_the_time_is_found(name, header, line, options, write):
    path, options = write(written(header, line), name), {"field": "k", **options}
    assert scanned(path, **RANGE, **options) == {"b": 1, "c": 1}
    assert scanned(path, since=RANGE["until"], **options) == {"d": 1}


def test_the_time_is_found_for_windows(write):
    path = write(written("k,Date,Time\n", "{k},{t:%Y-%m-%d},{t:%H:%M:%S}"), "t.csv")
    windows = hitters.scan(path, field="k", sketch=hitters.Windows(hitters.Exact, window="1h"))
    assert [window.sketch.total() for window in windows.windows()] == [1, 3]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("k,created,updated\na,2026-03-01,2026-03-02\n", "These hold times: created, updated"),
        ("k,n\na,1772373600\n", "which field has the time"),
    ],
)
def test_the_time_is_not_guessed(text, cause, write):
    with pytest.raises(ParameterError, match=cause):
        scanned(write(text, "t.csv"), field="k", **RANGE)


@pytest.mark.parametrize(
    "kind", [pa.timestamp("ns"), pa.timestamp("ms", "Asia/Tokyo"), pa.string()]
)
@pytest.mark.parametrize("zone", [None, "America/New_York"])
def test_parquet_times_in_a_zone(kind, zone, tmp_path):
    """Around the hour that New York's clocks repeat, in row groups that overlap."""
    rng, start = random.Random(3), datetime(2026, 10, 31, 20)
    times = [start + timedelta(minutes=7 * n + rng.randrange(30)) for n in range(150)]
    column = pa.array(times).cast(kind)
    table = pa.table({"k": list(map(str, range(150))), "seen": column})
    pq.write_table(table, tmp_path / "t.parquet", row_group_size=4)
    local = ZoneInfo(zone) if zone and not getattr(kind, "tz", None) else timezone.utc
    for hours in range(0, 20, 2):
        first = (start + timedelta(hours=hours)).replace(tzinfo=timezone.utc)
        end = first + timedelta(minutes=290)
        expected = {
            str(n) for n, time in enumerate(times) if first <= time.replace(tzinfo=local) < end
        }
        if expected:
            found = scanned(
                tmp_path / "t.parquet", field="k", since=first, until=end, timezone=zone
            )
            assert set(found) == expected


def test_an_empty_range_says_what_span_there_is(write, tmp_path):
    table = pa.table({"k": list(TIMES), "at": list(TIMES.values())})
    pq.write_table(table, tmp_path / "t.parquet", row_group_size=2)
    note = "0 of 4 records matched; .* from 2026-03-13T13:59:59Z to 2026-03-13T14:20:00Z"
    for path in (write(written("k,at\n", "{k},{t}"), "t.csv"), tmp_path / "t.parquet"):
        with pytest.warns(UserWarning, match=note):
            assert scanned(path, field="k", since="2027-01-01") == {}


def test_what_is_no_time_is_in_no_range(write):
    path = write("k,time\na,2026-03-13 14:01\nb,soon\nc,\n", "t.csv")
    with pytest.warns(UserWarning, match="1 value of time is not a time.*'soon'"):
        assert scanned(path, field="k", **RANGE) == {"a": 1}


def test_a_later_record_settles_the_order_of_day_and_month(write):
    path = write("k,at\na,01/03/2026\nb,03/01/2026\nc,25/03/2026\n", "t.csv")
    assert scanned(path, field="k", since="2026-02-01") == {"a": 1, "c": 1}
    assert scanned(path, field="k", where="at < 2026-02-01") == {"b": 1}
    with pytest.raises(InputError, match="line 2: the day and the month could be swapped"):
        scanned(write("k,at\na,01/03/2026\n", "u.csv"), field="k", since="2026-02-01")


def test_times_in_a_condition(write):
    path = write(written("k,day,clock,at\n", "{k},{t:%Y-%m-%d},{t:%H:%M:%S},{s}"), "t.csv")
    assert set(scanned(path, field="k", where="at >= '2026-03-13 15:19+01:00'")) == {"c", "d"}
    assert set(scanned(path, field="k", where="clock < 14:00 and day = '13 Mar 2026'")) == {"a"}
    log = write(written("", '{k} - - [{t:%d/%b/%Y:%H:%M:%S} +0000] "GET / HTTP/1.1" 200 1'))
    assert set(scanned(log, field="ip", where="time < 1773410400")) == {"a"}
    with pytest.raises(ConditionError, match="time holds times"):
        scanned(log, field="ip", where="time > noon")

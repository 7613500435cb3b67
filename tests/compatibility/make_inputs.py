"""Writes the inputs that are missing. All are made up, and none is ever replaced."""

import gzip
import json
import random
import struct
from datetime import date, datetime, timedelta, timezone
from decimal import Decimal

from tests.compatibility.commands import INPUTS, run_step

START = datetime(2024, 3, 5, 9, tzinfo=timezone.utc)
CITIES = ["Lyon", "Oslo", "São Paulo", "Paris, TX", "Zürich"]
PRODUCTS = ["tea", "cocoa", "café", "mate"]
PATHS = ["/", "/api/users", "/api/orders?id=1", "/api/orders?id=2", "/img/a.png", "/login"]
ADDRESSES = ["192.0.2.1", "192.0.2.7", "2001:db8::1", *(f"203.0.113.{n}" for n in range(30))]

# Each file, and the command that writes it.
SAVED = {
    "a.hit": "top -f ip access.log --save",
    "b.hit": "top -f ip later.log.gz --save",
    "seeded.hit": "top -f ip --seed 7 access.log --save",
    "distinct.hit": "distinct -f ip access.log --save",
    "count.hit": "count -f ip --memory 2KB access.log --save",
    "moment.hit": "moment -f ip --error 30% access.log --save",
    "majority.hit": "majority -f status access.log --save",
    "groups.hit": "top -f product --by city orders.csv --save",
    "windows.hit": "top -f path --window 5m access.log --save",
    "prefixes.hit": "prefixes access.log --save",
    "spread.hit": "top -f status --distinct ip access.log --save",
    "redis.hit": "distinct -f status --hash redis access.log --save",
    "redis.hll": "convert redis.hit --to redis -O",
    "items.sk": "convert a.hit --to datasketches -O",
}


def skewed(seed):
    """A function that picks from a sequence, favouring its first items."""
    draw = random.Random(seed).random
    return lambda items: items[int(len(items) * draw() * draw())]


def lines(rows):
    return "".join(f"{row}\n" for row in rows).encode()


def web_log(seed, count):
    pick = skewed(seed)
    for n in range(count):
        time = START + timedelta(seconds=9 * n - 70 * (n % 17 == 16))  # some are out of order
        flood = n > 65 and n % 4
        address, path = ("198.51.100.9", "/login") if flood else (pick(ADDRESSES), pick(PATHS))
        yield (
            f'{address} - - [{time:%d/%b/%Y:%H:%M:%S} +0000] "{pick(["GET", "POST"])} {path} '
            f'HTTP/1.1" {pick([200, 200, 404, 500])} {pick([512, 90, 4096, "-"])} "-" '
            f'"{pick(["curl/8", "Fox (X11; Linux)"])}"'
        )


def orders():
    pick = skewed(3)
    return [
        {
            "time": START + timedelta(minutes=41 * n),
            "city": pick(CITIES),
            "product": pick(PRODUCTS),
            "price": Decimal(pick(["0.10", "2.50", "19.99", "7.00"])),
            "user": pick(range(20)),
            "note": pick([None, "NA", "gift"]),
        }
        for n in range(60)
    ]


def delimited(delimiter):
    def cell(value):
        text = value.isoformat() if isinstance(value, datetime) else str(value)
        return "" if value is None else f'"{text}"' if delimiter in text else text

    rows = orders()
    return lines(delimiter.join(map(cell, row)) for row in [rows[0], *map(dict.values, rows)])


def events():
    pick = skewed(4)
    return [
        {
            "ts": int(START.timestamp()) + 20 * n,
            "user": {"id": pick(range(9)), "name": pick(["ann", "zoë", None])},
            "tags": pick([["a", "b"], ["a"], [], None, ["c", None]]),
            "ok": pick([True, False]),
            "cost": pick([1.5, 0.25, 3, None]),
        }
        for n in range(40)
    ]


def capture():
    pick = skewed(5)
    parts = [struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 1)]
    for n in range(40):
        source, protocol = pick(range(1, 6)), pick([6, 17])
        frame = bytes(12) + b"\x08\x00" + struct.pack(">BBHHHBBH", 69, 0, 40, n, 0, 64, protocol, 0)
        frame += bytes([192, 0, 2, source, 198, 51, 100, 7])
        frame += struct.pack(">HH", 40000, n if source == 2 else pick([443, 53])) + bytes(16)
        parts += [struct.pack("<IIII", int(START.timestamp()) + n, 250000, 54, 60 + n), frame]
    return b"".join(parts)


def parquet(rows):
    import pyarrow as pa
    import pyarrow.parquet as pq

    sink = pa.BufferOutputStream()
    pq.write_table(pa.Table.from_pylist(rows), sink, row_group_size=30)
    return sink.getvalue().to_pybytes()


def contents():
    pick = skewed(6)
    later = gzip.compress(lines(web_log(2, 60)), mtime=0)
    accented = "city,dish\r\nZürich,café\r\nZürich,€uro\r\nLyon,café\r\n"
    odd = [b'say "hi"', b"a;b", b"a\tb", b"a,b", b"=1+1", b"+1", b"-x", b"@y", b"\xff\xfe!", b""]
    odd += [b" padded ", b"back\\slash", b"\x1b[31m", b"nul\0", "日本語".encode(), b"it's"]
    typed = [
        {"day": date(2024, 3, 1 + n % 2), "ratio": n % 3 / 2, "flag": n < 2, "raw": b"\xff"}
        for n in range(5)
    ]
    return {
        "words.txt": lines(pick([*PRODUCTS, "Tea", "milk", "water"]) for _ in range(80)),
        "many.txt": lines(pick(range(9)) if n % 3 == 0 else n for n in range(6000)),
        "prose.txt": lines(
            [
                "The café is the best café, and THE Élan isn't. #Tea #tea",
                "Un été à l'école: naïve élan, the best tea. #Été",
                "the best of the best 42 times #tea",
            ]
        ),
        "stop.txt": b"the\nof\n",
        "keys.txt": b"tea\nabsent\ncaf\xc3\xa9\n",
        "empty.txt": b"",
        "odd.txt": b"".join((key + b"\n") * (1 + n % 3) for n, key in enumerate(odd)),
        "odd.csv": b'key,n\n"two\nlines",1\n"a ""b""",2\n=SUM(A1),3\n"",4\n"x;y",5\n"t\tab",6\n',
        "stock.txt": b"tea 10\ncocoa  5\ntea -4\nmate\t2\nmate -2\ncocoa 3\n",
        "piped.txt": b"a|x|1.5\nb|y|2.25\na|y|0.125\na||1\n",
        "quoted.txt": b'"New York" 3\n"New York" 4\nOslo 5\n',
        "dates.txt": b"05/03/2024 09:00,a\n05/03/2024 23:30,b\n06/03/2024 01:00,b\n",
        "addresses.txt": lines([*ADDRESSES, "192.0.2.1", "nowhere", "999.1.1.1", "::ffff:1.2.3.4"]),
        "access.log": lines(web_log(1, 100)),
        "later.log.gz": later,
        "cut.txt.gz": gzip.compress(b"a\nb\na\n", mtime=0)[:-4],
        "bad.log": lines([*web_log(7, 8), "not a request", *web_log(8, 4)]),
        "orders.csv": delimited(","),
        "orders.tsv": delimited("\t"),
        "european.csv": b"item;price\ntea;1,234\ntea;2,500\ncocoa;0,750\n",
        "bad.csv": b"key,n\na,1\nb,many\nc\na,2\nb,3\n",
        "cp1252.csv": accented.encode("cp1252"),
        "utf16.csv": b"\xff\xfe" + accented.encode("utf-16-le"),
        "events.jsonl": lines(map(json.dumps, events())),
        "events.json": json.dumps(events()[:10], indent=1).encode(),
        "bad.jsonl": b'{"k": "a"}\n{"k": \n{"other": 1}\n{"k": null}\n{"k": "a"}\n{"k": 1.0}\n',
        "orders.parquet": parquet(orders()),
        "events.parquet": parquet(events()),
        "typed.parquet": parquet(typed),
        "hive/year=2023/part.parquet": parquet([{"item": "tea"}, {"item": "mate"}]),
        "hive/year=2024/part.parquet": parquet([{"item": "tea"}] * 3),
        "broken.parquet": b"PAR1" + bytes(40),
        "flows.pcap": capture(),
        "days/1.txt": b"tea\ntea\nmate\n",
        "days/2.txt": b"tea\ncocoa",
    }


def write_missing():
    for name, content in contents().items():
        path = INPUTS / name
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
    for name, command in SAVED.items():
        if not (INPUTS / name).exists():
            done = run_step(f"{command} {name} ", INPUTS)
            assert done.returncode == 0, done.stderr
    if not (INPUTS / "cut.hit").exists():
        (INPUTS / "cut.hit").write_bytes((INPUTS / "a.hit").read_bytes()[:-9])

"""Captures are built here from known packets. tshark, if it is installed, checks the builder."""

import gzip
import ipaddress
import os
import random
import shutil
import struct
import subprocess
import threading
import time
from collections import Counter
from typing import NamedTuple

import pytest

import hitters
from hitters import profile
from hitters.common.errors import DamageError, HittersError, InputError, ParameterError
from hitters.records.selection import select
from hitters.run.job import Control, make_job
from hitters.run.sketching import sketch_job
from tests.support import answer, counts_of, run, scanned

pytestmark = pytest.mark.filterwarnings("ignore:skipped")
LINKS = (1, 113, 276, 101, 0, 108)
NAMES = {6: "tcp", 17: "udp", 132: "sctp", 1: "icmp", 253: "253"}
FIELDS = ("src", "dst", "sport", "dport", "proto", "flow", "bytes", "time")


class Packet(NamedTuple):
    frame: bytes
    length: int
    nanoseconds: int
    fields: dict


def address(rng, version):
    if version == 4:
        return ipaddress.IPv4Address(f"192.0.2.{rng.choice([0, 7, 42, 255])}")
    groups = [rng.choice([0, 0, 0, 1, 0xAB, 0xF00, 0xFFFF]) for _ in range(6)]
    return ipaddress.IPv6Address(struct.pack(">8H", 0x2001, 0xDB8, *groups))


def ip_packet(rng):
    version, protocol = rng.choice([4, 6]), rng.choice(list(NAMES))
    src, dst, ports = address(rng, version), address(rng, version), rng.choices([0, 81, 65535], k=2)
    body = struct.pack(">HHH", *ports, 20) + bytes(6) + b"\x50" + bytes(7)
    fragment = rng.choice([0, 0, 0, 5])
    if version == 4:
        options = b"\x01" * 4 * rng.randrange(3)
        size = 20 + len(options)
        header = struct.pack(
            ">BBHHHBBH", 0x40 | size // 4, 0, size + 20, 1, fragment, 64, protocol, 0
        )
        data = header + src.packed + dst.packed + options + body
    else:
        first = protocol
        if fragment:
            first, body = 44, struct.pack(">BBHI", first, 0, fragment << 3, 1) + body
        for kind in rng.choice([[], [60], [60, 0]]):
            first, body = kind, bytes([first, 1, 1, 12]) + bytes(12) + body
        data = struct.pack(">IHBB", 6 << 28, len(body), first, 64) + src.packed + dst.packed + body
    fields = {"src": str(src), "dst": str(dst), "proto": NAMES[protocol]}
    ends = [str(src), str(dst)]
    if protocol in (6, 17, 132) and not fragment:
        fields |= {"sport": str(ports[0]), "dport": str(ports[1])}
        ends = [
            f"{end if version == 4 else f'[{end}]'}:{port}"
            for end, port in zip(ends, ports, strict=True)
        ]
    return data, version, fields | {"flow": f"{NAMES[protocol]} {ends[0]} > {ends[1]}"}


def framed(rng, link, data, version):
    if link == 101:
        return data
    if link in (0, 108):
        family = 2 if version == 4 else rng.choice([24, 28, 30])
        if link == 0 and rng.random() < 0.2:
            return struct.pack(">2H", 0, 0x800 if version == 4 else 0x86DD) + data
        return struct.pack(rng.choice("<>") + "I" if link == 0 else ">I", family) + data
    kind = {4: 0x800, 6: 0x86DD, None: 0x806}[version]
    wrapping = rng.choice(["", "", "mpls", "pppoe", "snap"]) if version and link == 1 else ""
    if wrapping == "mpls":
        kind, data = 0x8847, struct.pack(">II", 99 << 12 | 64, 99 << 12 | 0x140) + data
    elif wrapping == "pppoe":
        inner = 0x21 if version == 4 else 0x57
        kind, data = 0x8864, struct.pack(">BBHHH", 0x11, 0, 1, len(data) + 2, inner) + data
    elif wrapping == "snap":
        kind, data = len(data) + 8, b"\xaa\xaa\x03\0\0\0" + struct.pack(">H", kind) + data
    for tag in rng.choice([[], [0x8100], [0x8100, 0x88A8]]):
        kind, data = tag, struct.pack(">HH", 5, kind) + data
    kind = struct.pack(">H", kind)
    cooked = {
        113: struct.pack(">HHH8x", 0, 1, 6) + kind,
        276: kind + struct.pack(">HIHBB8x", 0, 1, 1, 0, 6),
    }
    return cooked.get(link, b"\x02" * 12 + kind) + data


def packets(rng, link, count, unit=1):
    made = []
    for _ in range(count):
        is_arp = link in (1, 113, 276) and rng.random() < 0.1
        data, version, fields = (bytes(28), None, {}) if is_arp else ip_packet(rng)
        frame = framed(rng, link, data, version)
        length, moment = (
            len(frame) + rng.choice([0, 1400]),
            rng.randrange(2 * 10**18) // unit * unit,
        )
        fields |= {"bytes": str(length), "time": f"{moment // 10**9}.{moment % 10**9:09}"}
        made.append(Packet(frame, length, moment, fields))
    return made


def pcap(made, link=1, order="<", unit=1):
    magic = 0xA1B23C4D if unit == 1 else 0xA1B2C3D4
    records = (
        struct.pack(order + "4I", moment // 10**9, moment % 10**9 // unit, len(frame), length)
        + frame
        for frame, length, moment, _ in made
    )
    return struct.pack(order + "IHH4I", magic, 2, 4, 0, 0, 2**20, link) + b"".join(records)


def block(order, kind, body):
    body += bytes(-len(body) % 4)
    size = struct.pack(order + "I", len(body) + 12)
    return struct.pack(order + "I", kind) + size + body + size


def section(order):
    return block(order, 0x0A0D0D0A, struct.pack(order + "IHHq", 0x1A2B3C4D, 1, 0, -1))


def interface(order, link, options=b""):
    return block(order, 1, struct.pack(order + "HHI", link, 0, 0) + options)


def enhanced(order, number, ticks, frame, length):
    header = struct.pack(order + "5I", number, ticks >> 32, ticks % 2**32, len(frame), length)
    return block(order, 6, header + frame)


def pcapng(rng, order, count):
    """An interface for each link type, every other one with a clock in nanoseconds."""
    data, made = section(order), []
    for number, link in enumerate(LINKS):
        unit = 1 if number % 2 else 1000
        data += interface(order, link, struct.pack(order + "HHB7x", 9, 1, 9) if unit == 1 else b"")
        data += block(order, 4, bytes(4))  # names, which are of no interest
        for packet in packets(rng, link, count, unit):
            data += enhanced(order, number, packet.nanoseconds // unit, *packet[:2])
            made.append(packet)
    return data, made


def column(made, field):
    return Counter(packet.fields[field] for packet in made if field in packet.fields)


def check(path, made):
    for field in FIELDS:
        sketch = hitters.scan(path, field=field, sketch=hitters.Exact)
        assert counts_of(sketch) == column(made, field), field
        assert sketch.total() + sketch.skipped == len(made)


@pytest.fixture(autouse=True)
def small_reads(monkeypatch):
    monkeypatch.setattr("hitters.formats.pcap.reader.CHUNK_BYTES", 100)


@pytest.mark.parametrize("link", LINKS)
@pytest.mark.parametrize(("order", "unit"), [("<", 1000), (">", 1)])
def test_pcap(write, link, order, unit):
    made = packets(random.Random(link), link, 200, unit)
    check(write(pcap(made, link, order, unit)), made)


def test_pcapng_and_captures_joined_with_cat(write):
    rng = random.Random(0)
    (first, one), (second, two), three = (
        pcapng(rng, "<", 30),
        pcapng(rng, ">", 30),
        packets(rng, 1, 9),
    )
    check(write(first + second + pcap(three) + pcap(three, order=">")), one + two + three * 2)


@pytest.mark.unsanitized
@pytest.mark.skipif(not shutil.which("tshark"), reason="tshark is not installed")
def test_tshark_agrees(write):
    path = write(pcapng(random.Random(1), "<", 100)[0])
    theirs = {
        "src": "ip.src ipv6.src",
        "dst": "ip.dst ipv6.dst",
        "dport": "tcp.dstport udp.dstport sctp.dstport",
        "bytes": "frame.len",
        "time": "frame.time_epoch",
    }
    names = " ".join(theirs.values()).split()
    command = ["tshark", "-n", "-r", path, "-T", "fields", "-E", "occurrence=f"]
    command += ["-o", "ip.defragment:FALSE", "-o", "ipv6.defragment:FALSE"]
    out = subprocess.run(
        [*command, *(f"-e{name}" for name in names)], capture_output=True, text=True
    )
    rows = [dict(zip(names, line.split("\t"), strict=True)) for line in out.stdout.splitlines()]
    for field, parts in theirs.items():
        found = Counter(
            filter(None, ("".join(row[name] for name in parts.split()) for row in rows))
        )
        assert scanned(path, field=field) == found, field


@pytest.mark.parametrize(
    "text",
    ["::", "::1", "1::", "1:0:0:2::3", "1::2:0:0:3:4", "1:0:2:3:4:5:6:7", "::ffff:192.0.2.1"],
)
def test_ipv6_text(write, text):
    frame = struct.pack(">IHBB", 6 << 28, 0, 59, 64) + ipaddress.IPv6Address(text).packed * 2
    assert scanned(write(pcap([Packet(frame, 40, 0, {})], 229))) == {text: 1}


def test_other_blocks_and_clocks(write):
    frame = next(p for p in packets(random.Random(2), 101, 9)).frame
    binary_clock = struct.pack("<HHB3xHHq", 9, 1, 0x80 | 10, 14, 8, -2)
    data = section("<") + interface("<", 101, binary_clock) + enhanced("<", 0, 256, frame, 70)
    data += block("<", 2, struct.pack("<HH4I", 0, 9, 0, 3 * 1024 + 1, len(frame), 71) + frame)
    data += block("<", 3, struct.pack("<I", len(frame)) + frame)
    assert scanned(write(data), field="time,bytes") == {
        ("-1.750000000", "70"): 1,
        ("1.000976562", "71"): 1,
    }
    assert list(scanned(write(data)).values()) == [3]


def test_options(write):
    made = packets(random.Random(3), 1, 700)
    path, weights = write(gzip.compress(pcap(made))), Counter()
    for packet in made:
        if "dport" in packet.fields:
            weights[packet.fields["src"], packet.fields["dport"]] += packet.length
    assert scanned(path, field="SRC,dport", weight="bytes") == weights
    assert scanned(path) == scanned(path, field=1) == column(made, "src")
    udp = [packet for packet in made if packet.fields.get("proto") == "udp"]
    assert scanned(path, field="bytes", keep="^udp ") == column(udp, "bytes")
    columns = profile(path, keep="udp").columns
    assert list(columns) == list(FIELDS)
    assert columns["sport"].empty == len(udp) - column(udp, "sport").total()
    with pytest.raises(ParameterError, match="no column 'ip'; the columns are src, dst"):
        scanned(path, field="ip")
    with pytest.raises(InputError, match="not a capture"):
        scanned(write("some text"), format="pcap")


@pytest.mark.parametrize(
    ("link", "frame", "cause"),
    [
        (1, bytes(12) + b"\x08\x06" + bytes(28), "not an IP packet"),
        (1, bytes(12) + b"\x08\x00\x45" + bytes(18), "the packet ends within its headers"),
        (101, b"\x45\0\0\x14" + bytes(5) + b"\x06" + bytes(16), "the packet has no ports"),
        (127, bytes(60), "link type 127 is not decoded"),
    ],
)
def test_a_skip_says_why(write, link, frame, cause):
    with pytest.raises(InputError, match=f"packet 1: {cause}"):
        scanned(write(pcap([Packet(frame, 99, 0, {})], link)), field="sport")


def test_a_capture_cut_anywhere_gives_the_packets_before(write):
    made = packets(random.Random(4), 101, 3)
    ends = [len(pcap(made[:count], 101)) for count in range(4)]
    for size in range(4, ends[-1]):
        path = write(pcap(made, 101)[:size], "cut.pcap")
        before = column(made[: max(sum(end <= size for end in ends) - 1, 0)], "src")
        if size in ends:
            assert scanned(path) == before
            continue
        with pytest.raises(DamageError, match="cut short") as caught:
            scanned(path)
        assert counts_of(caught.value.answer) == before


def test_the_command_on_a_pipe():
    made = packets(random.Random(5), 101, 50)
    assert answer("top", stdin=pcap(made, 101))["total"] == 50
    cut = run("top", "-o", "json", stdin=pcap(made, 101)[:-1])
    assert cut.status == 1 and '"total": 49' in cut.out and "cut short after packet 49" in cut.err


def test_a_live_stream_is_counted_as_it_comes(tmp_path):
    data, path = pcap(packets(random.Random(6), 101, 5), 101), tmp_path / "pipe"
    os.mkfifo(path)
    job = make_job(path, select(), 1)
    job = job._replace(sources=(job.sources[0]._replace(live=True),))
    control = Control()

    def trickle():
        with open(path, "wb", buffering=0) as pipe:
            for start in range(0, len(data) - 1, 7):
                pipe.write(data[start : min(start + 7, len(data) - 1)])
                time.sleep(0.002)
            deadline = time.monotonic() + 20
            while control.done < len(data) - 1 and time.monotonic() < deadline:
                time.sleep(0.01)
            seen.append(control.done)
            control.stop.set()

    seen, writer = [], threading.Thread(target=trickle)
    writer.start()
    sketch, reading = sketch_job(job, hitters.Exact(), control)
    writer.join()
    assert (seen, sketch.total(), reading.damage) == ([len(data) - 1], 4, ())


def test_damage_anywhere_is_an_answer_or_a_clear_error(write):
    rng, errors = random.Random(7), 0
    samples = [pcapng(rng, "<", 2)[0], pcapng(rng, ">", 2)[0], pcap(packets(rng, 1, 12))]
    for _ in range(2 * int(os.environ.get("HITTERS_DAMAGE_ROUNDS", 150))):
        data = bytearray(rng.choice(samples))
        for _ in range(rng.randrange(1, 9)):
            data[rng.randrange(12, len(data))] = rng.choice([0, 6, 0x81, 0xFF, rng.randrange(256)])
        path = write(data, "damaged.pcap")
        try:
            assert profile(path, threads=1).rows <= 12
        except HittersError as error:
            assert str(error).startswith(f"{path}: the capture is ")
            errors += 1
    assert errors > 50

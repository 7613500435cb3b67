"""Hierarchical heavy hitters: the networks, or the folders, that carry the traffic."""

from __future__ import annotations

import ipaddress
import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from hitters.common.errors import KindError, ParameterError
from hitters.common.limits import MAX_TOTAL
from hitters.common.parameters import (
    at_most_one,
    bytes_of,
    check_fits,
    check_ignored,
    check_int,
    proportion,
)
from hitters.keys import kinds
from hitters.keys.inputs import Piece
from hitters.native._counter_table import MOST_KEY_BYTES, MOST_KEYS, CounterTable
from hitters.native._sink import Sink
from hitters.sketches.base import KeyLayout
from hitters.sketches.estimate import Estimate
from hitters.sketches.heavy._entries import dump, leaders, restore
from hitters.sketches.heavy.table import shape_within, table_bytes
from hitters.sketches.serialization import Reader, Writer, require
from hitters.sketches.wrappers._prefixes import PrefixLevels
from hitters.sketches.wrappers.deferring import BufferingSketch

if TYPE_CHECKING:
    from typing_extensions import Self, Unpack

    from hitters.common.parameters import DeltaAndSeed

IPV4_LEVELS, IPV6_LEVELS = (32, 24, 16, 8, 0), (128, 64, 48, 32, 0)
DEFAULT_DEPTH, MOST_DEPTH = 8, 128
DEFAULT_SHARE = "5%"
# An error of at most 0.02% of the total, and all levels together still fit a second-level cache.
DEFAULT_COUNTERS = 12288
_KEY_BYTES_PER_COUNTER = 160
_MOST_RECENT = 2**15
_BUSY_LEVELS = 3  # the other levels have few prefixes
# As the kernel reads a path: a scheme's slashes are part of the first component.
_COMPONENT = re.compile(rb"^/*(?:://|[^/])+|[^/]+")


@dataclass(frozen=True, slots=True)
class Prefix:
    """A prefix that is heavy even without the listed prefixes under it.

    `count` is all the weight under it, and `own` is that less theirs. `depth` is the number of
    listed prefixes above it.
    """

    key: str
    count: Estimate
    own: Estimate
    depth: int


class _Node(NamedTuple):
    level: int
    key: bytes
    lower: int
    upper: int
    own: tuple[int, int]
    children: list[_Node]


class Prefixes(BufferingSketch):
    """The heavy prefixes of addresses or paths: lower <= true weight <= upper, always.

    Each level is a table like TopK's, with its bound: upper - lower <= total / (counters / 2 + 1).
    A key that is not an IP address is skipped and counted.

    >>> networks = Prefixes()
    >>> networks.update(f"203.0.113.{host}" for host in range(100))
    >>> [(prefix.key, prefix.count.estimate) for prefix in networks.tree("10%")]
    [('203.0.113.0/24', 100)]

    Args:
        paths: whether keys are URL or file paths. What follows a `?` is ignored.
        levels: the lengths of IPv4 prefixes. Default: 32, 24, 16, 8 and 0.
        ipv6_levels: those of IPv6. Default: 128, 64, 48, 32 and 0.
        depth: how many components of a path are told apart. Default: 8.
        error: the widest interval, as a share of the total.
        memory: the most memory to use, such as "64MB".
        counters: the raw shape: how many prefixes each level holds. An even number.
        key_bytes: the raw shape: each level's room for prefixes of 16 bytes or more.

    Mitzenmacher, Steinke and Thaler, "Hierarchical Heavy Hitters with the Space Saving Algorithm",
    2012.
    """

    _tag = "Prefixes"
    _lists_prefixes = _counts_keys = True
    _kernel: PrefixLevels

    def __init__(
        self,
        *,
        paths: bool = False,
        levels: Iterable[int] | None = None,
        ipv6_levels: Iterable[int] | None = None,
        depth: int | None = None,
        error: float | str | None = None,
        memory: int | str | None = None,
        counters: int | None = None,
        key_bytes: int | None = None,
        **unneeded: Unpack[DeltaAndSeed],
    ) -> None:
        super().__init__()
        check_ignored(self, unneeded)
        at_most_one(error=error, counters=counters)
        if (levels, ipv6_levels) != (None, None) if paths else depth is not None:
            raise ParameterError("paths have a depth, and addresses have levels")
        if paths:
            depth = check_int("depth", DEFAULT_DEPTH if depth is None else depth, 1, MOST_DEPTH)
            self._lengths, self._ipv4_levels = list(range(depth + 1)), -1
        else:
            ipv4 = _lengths("an IPv4 level", IPV4_LEVELS if levels is None else levels, 32)
            ipv6 = _lengths(
                "an IPv6 level", IPV6_LEVELS if ipv6_levels is None else ipv6_levels, 128
            )
            self._lengths, self._ipv4_levels = ipv4 + ipv6, len(ipv4)
        shares = len(self._lengths) + 4  # the table of recent keys may take four
        each = None if memory is None else bytes_of(memory) // shares
        if error is not None:
            counters = 2 * math.ceil(1 / proportion("error", error))
        elif counters is None:
            counters = shape_within(each)[0] if each else DEFAULT_COUNTERS
        check_fits(shares * table_bytes(check_int("counters", counters, 2, 2**128)), memory)
        if check_int("counters", counters, 2, MOST_KEYS // 2) % 2:
            raise ParameterError(f"counters must be even, not {counters}")
        if key_bytes is None and each is not None:
            key_bytes = min(each - table_bytes(counters), MOST_KEY_BYTES)
        elif key_bytes is None:
            key_bytes = min(_KEY_BYTES_PER_COUNTER * counters, MOST_KEY_BYTES)
            key_bytes = key_bytes if error is None else MOST_KEY_BYTES
        key_bytes = check_int("key_bytes", key_bytes, 0, MOST_KEY_BYTES)
        self._hold([CounterTable(counters, key_bytes) for _ in self._lengths])

    def _hold(self, tables: list[CounterTable]) -> None:
        recent = min(2 * tables[0].capacity, _MOST_RECENT)
        self._kernel = PrefixLevels(tables, self._lengths, self._ipv4_levels, recent)

    @property
    def _paths(self) -> bool:
        return self._ipv4_levels < 0

    def _parameters(self) -> dict[str, Any]:
        table, split = self._kernel.tables[0], self._ipv4_levels
        shape = {"counters": table.capacity, "key_bytes": table.key_bytes}
        if self._paths:
            return {"paths": True, "depth": self._lengths[-1], **shape}
        levels = {"levels": self._lengths[:split], "ipv6_levels": self._lengths[split:]}
        return {"paths": False, **levels, **shape}

    def _blank(self) -> Self:
        blank = super()._blank()
        blank._kernel.strict = self._kernel.strict
        return blank

    @property
    def nbytes(self) -> int:
        return self._kernel.nbytes

    def _full_bytes(self) -> int:
        return max(self.nbytes, table_bytes(self._kernel.tables[0].capacity))

    def _peak_bytes(self) -> int:
        table = self._kernel.tables[0]
        return _BUSY_LEVELS * (table_bytes(table.capacity) + table.key_bytes)

    def _key_layout(self) -> KeyLayout:
        return KeyLayout(addresses=not self._paths)

    def _set_strict(self, strict: bool) -> None:
        self._kernel.strict = strict

    def _first_refused(self) -> str | None:
        """The first key that was skipped for being no address."""
        with self._lock:
            self._settle()
            key = self._kernel.first_refused
            return None if key is None else key.decode("utf-8", "surrogateescape")

    def _check(self, pieces: list[Piece]) -> None:
        self._kernel.strict = False  # an update never fails half way
        for piece in pieces:
            _check_kind(piece.kind)

    def _sink(self, kind: str) -> Sink:
        _check_kind(kind)
        return super()._sink(kind)

    def _settle(self) -> None:
        kernel = self._kernel
        kernel.settle()
        self._skipped, kernel.refused = self._skipped + kernel.refused, 0

    # Querying

    def __getitem__(self, prefix: str) -> Estimate:
        """All the weight under a prefix, such as "203.0.113.0/24" or "/docs", at a held level."""
        level, key = self._path_place(prefix) if self._paths else self._network_place(prefix)
        with self._lock:
            self._settle()
            return self._estimate(*self._kernel.tables[level].bounds(key))

    def _path_place(self, prefix: str) -> tuple[int, bytes]:
        key = self._encoded(prefix)
        key = key.rstrip(b"/") or key[:1]
        if (depth := len(_COMPONENT.findall(key))) > self._lengths[-1]:
            raise ParameterError(f"paths are held to a depth of {self._lengths[-1]}, not {depth}")
        return depth, key

    def _network_place(self, prefix: str) -> tuple[int, bytes]:
        try:
            network = ipaddress.ip_network(str(prefix))
        except ValueError as error:
            raise ParameterError(str(error)) from None
        for level in self._families()[network.version == 6]:
            if self._lengths[level] == network.prefixlen:
                return level, network.network_address.packed[: (network.prefixlen + 7) // 8]
        raise ParameterError(f"no IPv{network.version} level has the length {network.prefixlen}")

    def tree(self, phi: float | str = DEFAULT_SHARE) -> list[Prefix]:
        """The prefixes whose `own` weight may have the share `phi`, each before those under it.

        Any other prefix has less than that share, once the listed ones under it are taken out,
        provided that `phi` is above the sketch's error.
        """
        return self._tree(phi)[0]

    def _tree(self, phi: float | str) -> tuple[list[Prefix], bool]:
        """The result of `tree`, and whether it is certainly the exact answer."""
        with self._lock:
            self._settle()
            threshold = max(math.ceil(proportion("phi", phi) * self._kernel.total), 1)
            roots = [node for levels in self._families() for node in self._roots(levels, threshold)]
            prefixes = list(self._listed(roots, 0))
            floor = max(table.floor for table in self._kernel.tables)
            least = self._amount(threshold)
            certain = floor < threshold and all(each.own.lower >= least for each in prefixes)
            return prefixes, certain

    def _families(self) -> list[range]:
        """The levels of each tree, from its leaves to its root."""
        split, count = self._ipv4_levels, len(self._lengths)
        return [range(count - 1, -1, -1)] if self._paths else [range(split), range(split, count)]

    def _roots(self, levels: range, threshold: int) -> list[_Node]:
        """The listed prefixes with no listed one above them."""
        tops: list[_Node] = []
        for level in levels:
            under: dict[bytes | None, list[_Node]] = defaultdict(list)
            for node in tops:
                under[self._cut(node.key, level)].append(node)
            table, tops = self._kernel.tables[level], []
            for key, lower, upper in leaders(table, kinds.BYTES, MAX_TOTAL, threshold)[0]:
                most = upper - sum(child.lower for child in under[key])
                if most >= threshold:
                    least = max(lower - sum(child.upper for child in under[key]), 0)
                    tops.append(_Node(level, key, lower, upper, (least, most), under.pop(key)))
            tops += (node for nodes in under.values() for node in nodes)
        return tops

    def _cut(self, key: bytes, level: int) -> bytes | None:
        """The prefix, at this level, of a longer one."""
        length = self._lengths[level]
        if not self._paths:
            size = (length + 7) // 8
            spare = 8 * size - length
            return (int.from_bytes(key[:size], "big") >> spare << spare).to_bytes(size, "big")
        if not length:
            return b"/" if key.startswith(b"/") else None
        ends = [component.end() for component in _COMPONENT.finditer(key)]
        return key[: ends[length - 1]] if len(ends) >= length else None

    def _listed(self, nodes: list[_Node], depth: int) -> Iterator[Prefix]:
        for node in sorted(nodes, key=lambda node: (-node.lower, node.key, node.level)):
            count, own = self._estimate(node.lower, node.upper), self._estimate(*node.own)
            yield Prefix(self._text(node.level, node.key), count, own, depth)
            yield from self._listed(node.children, depth + 1)

    def _text(self, level: int, key: bytes) -> str:
        if self._paths:
            return key.decode("utf-8", "surrogateescape")
        packed = key.ljust(4 if level < self._ipv4_levels else 16, b"\0")
        return f"{ipaddress.ip_address(packed)}/{self._lengths[level]}"

    def _estimate(self, lower: int, upper: int) -> Estimate:
        return Estimate(self._amount(lower), self._amount(lower), self._amount(upper))

    # Merging and bytes

    def _check_merge(self, other: Self) -> None:
        self._require_same(other, "paths")
        self._require_same(other, *(["depth"] if self._paths else ["levels", "ipv6_levels"]))

    def _merge(self, other: Self) -> None:
        kernel = self._kernel
        for ours, theirs in zip(kernel.tables, other._kernel.tables, strict=True):
            ours.merge(theirs)
        if kernel.first_refused is None:
            kernel.first_refused = other._kernel.first_refused

    def _copy_state(self) -> Self:
        twin = self._blank()
        twin._hold([table.copy() for table in self._kernel.tables])
        return twin

    def _write(self, out: Writer) -> None:
        tables = self._kernel.tables
        out.numbers("bQQ", self._ipv4_levels, tables[0].capacity, tables[0].key_bytes)
        out.blob(bytes(self._lengths))
        for table in tables:
            out.numbers("q", table.floor)
            out.blob(dump(table, kinds.BYTES))

    @classmethod
    def _read(cls, source: Reader, kind: str, total: int) -> Self:
        split, counters, key_bytes = source.numbers("bQQ")
        lengths = list(source.blob())
        require(2 <= counters <= MOST_KEYS // 2 and counters % 2 == 0, "impossible size")
        require(key_bytes <= MOST_KEY_BYTES and kind in ("", "t", "b"), "impossible header")
        make = partial(cls, counters=2)
        if split < 0:
            sketch = make(paths=True, depth=len(lengths) - 1)
        else:
            sketch = make(levels=lengths[:split], ipv6_levels=lengths[split:])
        require((sketch._lengths, sketch._ipv4_levels) == (lengths, split), "impossible levels")
        sketch._hold([CounterTable(counters, key_bytes) for _ in lengths])
        for length, table in zip(lengths, sketch._kernel.tables, strict=True):
            (table.floor,) = source.numbers("q")
            require(0 <= table.floor <= total, "impossible floor")
            excess = restore(table, kinds.BYTES, source.blob(), False)
            require(max(table.floor + excess, table.mass) <= total, "the counts pass the total")
            if split >= 0:
                sizes = {len(row[0]) for row in leaders(table, kinds.BYTES, MAX_TOTAL, 0)[0]}
                require(sizes <= {(length + 7) // 8}, "a prefix has the wrong length")
        return sketch


def _lengths(name: str, lengths: Iterable[int], most: int) -> list[int]:
    """The validated prefix lengths, longest first."""
    result = sorted({check_int(name, length, 0, most) for length in lengths}, reverse=True)
    if not result:
        raise ParameterError(f"at least one length is needed as {name}")
    return result


def _check_kind(kind: str) -> None:
    if kind not in (kinds.UNSET, kinds.TEXT, kinds.BYTES):
        raise KindError(f"Prefixes takes addresses or paths as text, not {kinds.describe(kind)}")

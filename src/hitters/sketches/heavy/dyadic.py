"""Frequent keys, ranges and quantiles under any number of deletions."""

from __future__ import annotations

import heapq
import math
from typing import TYPE_CHECKING, Any, ClassVar

from hitters.common.errors import InputError, KindError, MergeError, ParameterError
from hitters.common.parameters import (
    accuracy,
    at_most_one,
    check_int,
    probability,
    proportion,
    seed_of,
)
from hitters.keys import kinds
from hitters.keys.inputs import Piece
from hitters.native._sink import Sink
from hitters.sketches.estimate import DEFAULT_DELTA, Estimate
from hitters.sketches.frequency.grid import (
    StrictSketch,
    depth_of_minimum,
    excess,
    overestimate,
    width_of,
)
from hitters.sketches.heavy._dyadic import ADDRESSES, NUMBERS, DyadicKeyParser, DyadicLevels
from hitters.sketches.heavy.ranked import Candidate, RankedSketch
from hitters.sketches.serialization import Reader, Writer, require

if TYPE_CHECKING:
    from typing_extensions import Self

_DEFAULT_ERROR = "0.001"


class DyadicCountMin(StrictSketch, RankedSketch):
    """Frequent keys after any deletions: true <= estimate always, so none is missed, and
    estimate <= true + error * total for a whole list except with probability `delta`.

    Keys are integers from 0 to 2^bits - 1, such integers as text, or IP addresses as text. Weights
    may be negative, as long as no key's count is when it is asked. Merging and subtracting give
    the same sketch as one pass.

    >>> sizes = DyadicCountMin(bits=16)
    >>> sizes.update([20, 20, 20, 35, 900, 900, 900], [1, 1, 1, 1, 5, -2, -3])
    >>> [(key, count.estimate) for key, count in sizes.most_common()]
    [(20, 3), (35, 1)]
    >>> sizes.between(30, 1000).estimate, sizes.quantile(0.5).estimate
    (1, 20)

    Args:
        bits: of a key. IPv4 needs 32, and IPv6 128. Bits that no key uses cost memory, not time.
        error: the most overestimate, as a share of the total. Default: 0.001.
        phi: the least share of interest. Without `error`, it sets that to a tenth of itself.
        delta: how often the bounds of an answer may fail.
        memory: the most memory to use. With `error`, a limit to check it against.
        step: the raw shape: the bits between two levels of the tree.
        width: the raw shape: the counters in a row of each level.
        depth: the raw shape: the rows of each level.
        seed: of the hashes.

    Cormode and Muthukrishnan, "An Improved Data Stream Summary: The Count-Min Sketch and its
    Applications", 2005.
    """

    _tag = "DyadicCountMin"
    _layout: ClassVar = {
        "bits": "B",
        "step": "B",
        "width": "Q",
        "depth": "B",
        "delta": "d",
        "seed": "Q",
    }
    _kernel: DyadicLevels

    def __init__(
        self,
        *,
        bits: int = 128,
        error: float | str | None = None,
        phi: float | str | None = None,
        delta: float | str = DEFAULT_DELTA,
        memory: int | str | None = None,
        step: int = 4,
        width: int | None = None,
        depth: int | None = None,
        seed: int = 0,
    ) -> None:
        super().__init__()
        at_most_one(phi=phi, width=width)
        bits, step = check_int("bits", bits, 1, 128), check_int("step", step, 1, 16)
        delta, seed = probability("delta", delta), seed_of(seed)
        self._levels = math.ceil(bits / step)
        share = accuracy(error, phi, _DEFAULT_ERROR)
        depth = depth_of_minimum(depth, delta / self._queries(step, math.ceil(math.e / share)))
        width = width_of(
            width,
            error if phi is None else share,
            memory,
            needed=lambda e: math.e / e,
            default=float(_DEFAULT_ERROR),
            column_bytes=8 * depth * self._levels,
        )
        self._set_shape(bits, step, width, depth, delta, seed)
        self._kernel = DyadicLevels(bits, step, width, depth, seed)

    def _queries(self, step: int, width: int) -> int:
        """The most nodes that a search for frequent keys looks at."""
        return int(2**step * self._levels * width)

    # Keys

    def _parser(self, kind: str) -> DyadicKeyParser:
        """A new parser for keys of this kind. Using it does not change the sketch."""
        if kind not in (kinds.UNSET, kinds.TEXT, kinds.BYTES, kinds.INTEGER, kinds.BOOLEAN):
            raise KindError(
                f"a dyadic sketch counts integers or IP addresses, not {kinds.describe(kind)} keys"
            )
        textual = kind in (kinds.TEXT, kinds.BYTES)
        return DyadicKeyParser(self._shape["bits"], textual, self._kernel.parser.form)

    def _check(self, pieces: list[Piece]) -> None:
        parser = self._parser(max([self._kind, *(piece.kind for piece in pieces)]))
        for piece in pieces:
            piece.batch.feed(parser)
        self._kernel.parser.textual = parser.textual

    def _sink(self, kind: str) -> Sink:
        self._kernel.parser.textual = self._parser(kinds.unify(self._kind, kind)).textual
        return super()._sink(kind)

    def _value(self, key: Any) -> int:
        return self._parser(kinds.encode(key)[0]).value_of(self._encoded(key))

    def _key(self, value: int) -> bytes:
        if self._kernel.parser.form != ADDRESSES:
            return kinds.encode(str(value) if self._kernel.parser.textual else value)[1]
        from ipaddress import IPv4Address, IPv6Address

        if self._shape["bits"] < 128 or value >> 32 == 0xFFFF:
            return str(IPv4Address(value % 2**32)).encode()
        return str(IPv6Address(value)).encode()

    # Queries

    def __getitem__(self, key: Any) -> Estimate:
        """The key's count."""
        with self._lock:
            self._require_sound()
            (count,) = self._kernel.counts(0, self._value(key), 1)
            return self._counted(overestimate(count, self._slack(1), self._delta))

    def _slack(self, queries: int) -> int:
        """A bound on the overestimate that holds for all of `queries` estimates at once."""
        mean = self._kernel.total / self._shape["width"]
        return excess(mean, self._shape["depth"], self._delta / queries)

    def _children(self, level: int, node: int) -> list[int]:
        """The estimates of the nodes on `level` that lie under one of the level above."""
        step = self._shape["step"]
        return self._kernel.counts(level, node << step, 2**step)

    def _candidates(self, most: int, threshold: int) -> tuple[list[Candidate], float]:
        """Best-first search of the tree. A node's count bounds that of every key under it."""
        self._require_sound()
        step, queries = (
            self._shape["step"],
            self._queries(self._shape["step"], self._shape["width"]),
        )
        slack = self._slack(queries)
        least = max(threshold, slack + 1)  # a node below that may be empty
        frontier, unheld = [(-self._kernel.total, self._levels, 0)], 0
        held: list[Candidate] = []
        while frontier and queries > 0:
            if len(held) >= most and (not held or -frontier[0][0] < held[-1][1].estimate):
                break  # but not within a tie, which the order of the keys decides
            count, level, node = heapq.heappop(frontier)
            if level == 0:
                held.append((self._key(node), overestimate(-count, slack, self._delta)))
                continue
            queries -= 2**step
            for place, estimate in enumerate(self._children(level - 1, node)):
                estimate = min(estimate, -count)
                if estimate >= least:
                    heapq.heappush(frontier, (-estimate, level - 1, node << step | place))
                else:
                    unheld = max(unheld, estimate)
        unheld = max(unheld, -frontier[0][0] if frontier else 0)
        if 0 < threshold <= unheld and len(held) < most:
            raise ParameterError(
                f"this sketch's counts can be {slack / self._kernel.total:.2g} of the total too "
                "high, so it cannot find so small a share; build it with a smaller error"
            )
        return held, unheld

    def between(self, first: Any, last: Any) -> Estimate:
        """The weight of the keys from `first` to `last`, both included. Its bounds always hold."""
        with self._lock:
            self._require_sound()
            start, end = self._value(first), self._value(last) + 1
            if start >= end:
                raise ParameterError(f"the range is empty: {first!r} comes after {last!r}")
            total = self._kernel.total
            inside = min(self._weight(start, end), total)
            outside = self._weight(0, start) + self._weight(end, 2 ** self._shape["bits"])
            return self._counted(Estimate(inside, min(max(total - outside, 0), inside), inside))

    def _weight(self, start: int, end: int) -> int:
        """The sum of the estimates of the largest aligned nodes that make up the range."""
        weight, fan = 0, 2 ** self._shape["step"]
        for level in range(self._levels):
            left, right = min(-start % fan, end - start), end % fan
            if level + 1 == self._levels or start + left + right >= end:
                return weight + sum(self._kernel.counts(level, start, end - start))
            weight += sum(self._kernel.counts(level, start, left))
            weight += sum(self._kernel.counts(level, end - right, right))
            start, end = (start + left) // fan, end // fan
        return weight

    def quantile(self, share: float | str) -> Estimate:
        """The least key up to which the keys have this share of the total, as an Estimate of keys.

        The bounds always hold, and the estimate is the lower one.
        """
        with self._lock:
            self._require_sound()
            total = self._kernel.total
            rank = math.ceil(proportion("share", share) * total)
            if not rank:
                raise InputError("an empty sketch has no quantiles")
            ends = self._first_reaching(rank, 1), self._first_reaching(total - rank + 1, -1)
            if self._kernel.parser.form == ADDRESSES and self._shape["bits"] < 128:
                ends = min(ends[0], 2**32 - 1), min(ends[1], 2**32 - 1)
            lower, upper = (self._decoded(self._key(value)) for value in ends)
            return Estimate(lower, lower, upper)

    def _first_reaching(self, weight: int, direction: int) -> int:
        """The first key, ascending or descending, at which the running sum may reach `weight`."""
        node = 0
        for level in reversed(range(self._levels)):
            *passed, (place, _) = list(enumerate(self._children(level, node)))[::direction]
            for earlier, estimate in passed:
                if estimate >= weight:
                    place = earlier
                    break
                weight -= estimate
            node = node << self._shape["step"] | place
        return node

    # Merging and bytes

    def _check_merge(self, other: Self) -> None:
        super()._check_merge(other)
        if {self._kernel.parser.form, other._kernel.parser.form} == {NUMBERS, ADDRESSES}:
            raise MergeError("cannot merge: one sketch counts integers, and the other addresses")

    def _combine(self, other: Self, sign: int) -> None:
        with self._locked_with(other, "merge"):
            super()._combine(other, sign)
            self._kernel.parser.form |= other._kernel.parser.form
            self._sink(self._kind)

    def _write_state(self, out: Writer) -> None:
        out.numbers("B", self._kernel.parser.form)
        super()._write_state(out)

    @classmethod
    def _state_bytes(cls, shape: dict[str, Any]) -> int:
        lefts = range(shape["bits"], 0, -max(shape["step"], 1))
        return 8 * sum(min(2**left, shape["width"] * shape["depth"]) for left in lefts)

    def _read_state(self, source: Reader, kind: str, total: int) -> None:
        (form,) = source.numbers("B")
        forms = {kinds.UNSET: [0], kinds.INTEGER: [0, NUMBERS], kinds.BOOLEAN: [0, NUMBERS]}
        forms |= {text: [0, NUMBERS, ADDRESSES] for text in (kinds.TEXT, kinds.BYTES)}
        require(form in forms.get(kind, []), "impossible kind of key")
        super()._read_state(source, kind, total)
        require(self._kernel.adds_up_to(total), "the counters do not add up to the total")
        require(form or not self._kernel.mass, "impossible kind of key")
        self._kernel.parser.form = form
        self._sink(kind)

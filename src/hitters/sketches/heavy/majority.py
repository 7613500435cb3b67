"""The majority vote of Boyer and Moore."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from hitters.common.errors import InputError
from hitters.common.limits import MAX_RECORD
from hitters.common.parameters import check_ignored
from hitters.keys import kinds
from hitters.keys._order import is_well_formed
from hitters.sketches.base import Sketch
from hitters.sketches.estimate import Estimate, exactly
from hitters.sketches.heavy._votes import MajorityVote
from hitters.sketches.heavy.watchlist import Watchlist
from hitters.sketches.serialization import Reader, Writer, require

if TYPE_CHECKING:
    from typing_extensions import Self, Unpack

    from hitters.common.parameters import DeltaAndSeed


class Majority(Sketch):
    """A key that has more than half of the total is the candidate: always, and after any merges.

    It keeps one key and one counter. Without a majority the candidate is arbitrary, so it may take
    a second pass, `verify`, to tell.

    >>> votes = "a b a c a".split()
    >>> vote = Majority()
    >>> vote.update(votes)
    >>> vote.candidate()[0], vote.has_majority()
    ('a', None)
    >>> vote.verify(votes)
    ('a', Estimate(estimate=3, lower=3, upper=3, confidence=1.0))

    Boyer and Moore, "MJRTY: A Fast Majority Vote Algorithm", 1981.
    """

    _tag = "Majority"
    _counts_keys = True
    _kernel: MajorityVote

    def __init__(self, **unneeded: Unpack[DeltaAndSeed]) -> None:
        check_ignored(self, unneeded)
        super().__init__()
        self._kernel = MajorityVote()

    def _parameters(self) -> dict[str, Any]:
        return {}

    @property
    def nbytes(self) -> int:
        return self._kernel.nbytes

    def __getitem__(self, key: Any) -> Estimate:
        """The key's count. The estimate is the lower bound."""
        with self._lock:
            return self._count(self._encoded(key) == self._kernel.candidate)

    def _count(self, elected: bool) -> Estimate:
        lead = self._kernel.lead if elected else 0
        return self._counted(
            Estimate(lead, lead, lead + (self._kernel.total - self._kernel.lead) // 2)
        )

    def candidate(self) -> tuple[Any, Estimate] | None:
        """The only key that can have a majority, with its count; None if no key can."""
        with self._lock:
            if not self._kernel.lead:
                return None
            return kinds.decode(self._kind, self._kernel.candidate), self._count(True)

    def has_majority(self) -> bool | None:
        """Whether the candidate has more than half of the total; None if one pass cannot tell."""
        with self._lock:
            lead = self._kernel.lead
            return True if 2 * lead > self._kernel.total else None if lead else False

    def verify(self, keys: Any, weights: Any = None) -> tuple[Any, Estimate] | None:
        """Go through the same stream again. Gives the majority with its exact count, or None."""
        with self._lock:
            recount = self._recount()
            recount.update(keys, weights)
            return self._verified(recount)

    def _recount(self) -> Watchlist:
        return Watchlist(self._kind, [self._kernel.candidate] if self._kernel.lead else [])

    def _verified(self, recount: Watchlist) -> tuple[Any, Estimate] | None:
        if recount.total() != self.total():
            raise InputError(
                f"the second pass has a total of {recount.total():,}, "
                f"but the first had {self.total():,}"
            )
        count = recount._count(self._kernel.candidate)
        if 2 * count <= recount._kernel.total:
            return None
        return kinds.decode(self._kind, self._kernel.candidate), recount._counted(exactly(count))

    def _merge(self, other: Self) -> None:
        ours, theirs = self._kernel, other._kernel
        if ours.candidate == theirs.candidate:
            ours.lead += theirs.lead
        elif ours.lead >= theirs.lead:
            ours.lead -= theirs.lead
        else:
            ours.elect(theirs.candidate, theirs.lead - ours.lead)

    def _write(self, out: Writer) -> None:
        out.numbers("q", self._kernel.lead)
        out.blob(self._kernel.candidate if self._kernel.lead else b"")

    @classmethod
    def _read(cls, source: Reader, kind: str, total: int) -> Self:
        (lead,), key = source.numbers("q"), bytes(source.blob())
        require(0 <= lead <= total and (total - lead) % 2 == 0, "impossible count")
        sound = len(key) <= MAX_RECORD and is_well_formed(kind, key) if lead else not key
        require(sound, "a key is not of the sketch's kind")
        sketch = cls()
        sketch._kernel.elect(key, lead)
        return sketch

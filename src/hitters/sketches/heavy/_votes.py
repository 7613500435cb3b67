"""The Boyer-Moore majority vote, and a kernel that separates insertions from deletions."""

import cython
from cython.cimports.hitters.native._bits import chars, i64, load64, prefix_mask, u32, u64
from cython.cimports.hitters.native._sink import Buffer, Kernel, Keys
from cython.cimports.hitters.sketches._array_kernel import fill_weights
from cython.cimports.libc.string import memcmp


@cython.final
@cython.cclass
class MajorityVote(Kernel):
    held: Buffer
    lead = cython.declare(i64, visibility="public")

    def __cinit__(self) -> None:
        self.held = Buffer()

    @property
    def nbytes(self) -> int:
        return self.held.room + 8

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def update(self, keys: cython.pointer[Keys]) -> cython.int:
        fill_weights(keys)
        candidate: chars = self.held.data
        size: u32 = self.held.size
        lead = self.lead
        for i in range(keys.count):
            differ: u64 = load64(candidate) ^ load64(keys.data[i])
            differ &= load64(prefix_mask(8 if size > 8 else size))
            differ |= size ^ keys.size[i]
            if (size > 8) & (differ == 0):
                differ = memcmp(candidate, keys.data[i], size) != 0
            lead += -keys.weight[i] if differ else keys.weight[i]
            if lead < 0:
                candidate, size, lead = keys.data[i], keys.size[i], -lead
        if candidate != self.held.data:
            self.held.size = 0
            self.held.append(candidate, size)
        self.lead = lead
        return 0

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def scale(self, factor: i64) -> cython.int:
        self.lead *= factor
        return 0

    @property
    def candidate(self) -> bytes:
        return cython.cast(cython.p_char, self.held.data)[: self.held.size]

    def elect(self, key: bytes, lead: i64) -> None:
        self.held.size = 0
        self.held.append(cython.cast(chars, key), len(key))
        self.lead = lead


@cython.final
@cython.cclass
class SignSplitter(Kernel):
    """Gives the positive weights to one kernel, and the negative ones, negated, to another."""

    added = cython.declare(Kernel, visibility="readonly")
    removed = cython.declare(Kernel, visibility="readonly")

    def __cinit__(self, added: Kernel, removed: Kernel) -> None:
        self.added, self.removed = added, removed

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def update(self, keys: cython.pointer[Keys]) -> cython.int:
        if keys.weighted:
            others: Keys = keys[0]
            for i in range(keys.count):
                keys.weight[i], others.weight[i] = max(keys.weight[i], 0), max(-keys.weight[i], 0)
            self.removed.take(cython.address(others))
        return self.added.take(keys)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def scale(self, factor: i64) -> cython.int:
        side: Kernel
        for side in (self.added, self.removed):
            side.scale(factor)
            side.total *= factor
            side.mass *= factor
        return 0

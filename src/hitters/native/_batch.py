"""The batch of keys: the one type that crosses layers."""

import cython
from cython.cimports.cpython.buffer import PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer
from cython.cimports.hitters.native._bits import (
    chars,
    copy_padded,
    i64,
    load32,
    load64,
    prefetch,
    u64,
)
from cython.cimports.hitters.native._sink import (
    BLOCK,
    PAD,
    Buffer,
    Keys,
    Sink,
    blocks_in,
    room_in,
    weight_of,
)
from cython.cimports.libc.string import memcpy

from hitters.common.limits import MAX_RECORD, key_too_long


@cython.final
@cython.no_gc_clear
@cython.cclass
class BufferView:
    """A pointer to the bytes of a contiguous Python buffer, valid for as long as this lives."""

    def __cinit__(self, source: object) -> None:
        PyObject_GetBuffer(source, cython.address(self.view), PyBUF_SIMPLE)
        self.data = cython.cast(chars, self.view.buf)
        self.size = self.view.len

    def __dealloc__(self) -> None:
        PyBuffer_Release(cython.address(self.view))


@cython.final
@cython.cclass
class Batch:
    """Keys stored consecutively in `data`, which is not copied.

    Key i ends at `offsets[i + 1]`, where offsets have `offset_size` bytes as in Arrow; or else all
    keys have `width` bytes. `weights` are 64-bit. A key of weight 0 is ignored, which is how nulls
    and filtered records are left out.
    """

    def __init__(
        self,
        data: object,
        offsets: object = None,
        weights: object = None,
        *,
        width: cython.Py_ssize_t = 8,
        offset_size: cython.Py_ssize_t = 8,
    ) -> None:
        self.data, self.offsets = data, offsets
        self.bytes_view = BufferView(data)
        self.width, self.offset_size = width, offset_size
        if width < 1 or offset_size not in (4, 8):
            raise ValueError(f"bad width {width} or offset size {offset_size}")
        if offsets is None:
            count, longest = self.bytes_view.size // width, width
        else:
            self.offsets_view = BufferView(offsets)
            count = max(self.offsets_view.size // offset_size - 1, 0)
            longest = check_offsets(self, count)
        if longest > MAX_RECORD:
            raise key_too_long(longest)
        # The last keys lack the padding that sinks rely on, so they are read from a copy.
        self.tail, self.tail_key = Buffer(), count
        while self.tail_key and self.start_of(self.tail_key) + PAD > self.bytes_view.size:
            self.tail_key -= 1
        if self.tail_key < count:
            self.tail_start = self.start_of(self.tail_key)
            self.tail.append(
                self.bytes_view.data + self.tail_start, self.start_of(count) - self.tail_start
            )
        self.count = count
        self.set_weights(weights)

    def set_weights(self, weights: object) -> None:
        view: BufferView = None if weights is None else BufferView(weights)
        if view is not None and view.size != 8 * self.count:
            raise ValueError(f"expected {self.count} weights, found {view.size // 8}")
        self.weights, self.weights_view = weights, view

    @property
    def nbytes(self) -> int:
        return self.start_of(self.count) - self.start_of(0) + 8 * self.count if self.count else 0

    def weigh(self) -> tuple[int, int, int]:
        """Return min(0, weights), max(0, weights) and the sum of their absolute values."""
        if self.weights_view is None:
            return 0, 1, self.count
        least: i64 = 0
        most: i64 = 0
        low: u64 = 0
        carries: u64 = 0
        for i in range(self.count):
            bits = load64(self.weights_view.data + 8 * i)
            weight = cython.cast(i64, bits)
            least, most = min(least, weight), max(most, weight)
            magnitude: u64 = 0 - bits if weight < 0 else bits
            low += magnitude
            carries += low < magnitude
        return least, most, (cython.cast(object, carries) << 64) + low

    def feed(self, sink: Sink) -> None:
        """Give every key to the sink."""
        keys = cython.declare(Keys)
        if sink is None:
            raise TypeError("expected a sink")
        with cython.nogil:
            for block in range(blocks_in(self.count)):
                first: cython.Py_ssize_t = block * BLOCK
                self.read(first, cython.address(keys))
                sink.take(cython.address(keys))

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def start_of(self, i: cython.Py_ssize_t) -> i64:
        if self.offsets_view is None:
            return i * self.width
        if self.offset_size == 4:
            return load32(self.offsets_view.data + 4 * i)
        return load64(self.offsets_view.data + 8 * i)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def read(self, first: cython.Py_ssize_t, keys: cython.pointer[Keys]) -> cython.void:
        """Fill a block with the keys from number `first` on."""
        count: cython.Py_ssize_t = min(self.count - first, BLOCK)
        data, width = self.bytes_view.data, self.width
        if self.offsets_view is None:
            at = data + first * width
            for i in range(count):
                keys.data[i], keys.size[i] = at, width
                at += width
            for i in range(min(BLOCK * width // 64, BLOCK)):  # the next block's keys
                prefetch(at + 64 * i)
        elif self.offset_size == 4:
            at = self.offsets_view.data + 4 * first
            for i in range(count):
                keys.data[i] = data + load32(at + 4 * i)
                keys.size[i] = load32(at + 4 * i + 4) - load32(at + 4 * i)
        else:
            at = self.offsets_view.data + 8 * first
            for i in range(count):
                keys.data[i] = data + load64(at + 8 * i)
                keys.size[i] = load64(at + 8 * i + 8) - load64(at + 8 * i)
        for i in range(max(self.tail_key - first, 0), count):
            keys.data[i] = self.tail.data + (keys.data[i] - data - self.tail_start)
        keys.count = count
        keys.weighted = self.weights_view is not None
        if keys.weighted:
            memcpy(keys.weight, self.weights_view.data + 8 * first, 8 * count)


@cython.cfunc
def check_offsets(batch: Batch, count: cython.Py_ssize_t) -> cython.Py_ssize_t:
    """Check that the offsets are in bounds. Returns an upper bound on the size of a key."""
    if count == 0:
        return 0
    at = batch.offsets_view.data
    # ORing sets the sign bit if any offset or size is negative, and gives a cheap bound on sizes.
    starts: u64 = batch.start_of(count)
    sizes: u64 = 0
    if batch.offset_size == 4:
        for i in range(count):
            sizes |= load32(at + 4 * i + 4) - load32(at + 4 * i)
    else:
        for i in range(count):
            starts |= load64(at + 8 * i)
            sizes |= load64(at + 8 * i + 8) - load64(at + 8 * i)
    if (starts | sizes) >> 63 or batch.start_of(count) > batch.bytes_view.size:
        raise ValueError("the offsets of the keys decrease, or point outside their data")
    if sizes > MAX_RECORD:
        sizes = 0
        for i in range(count):
            sizes = max(sizes, cython.cast(u64, batch.start_of(i + 1) - batch.start_of(i)))
    return sizes


@cython.final
@cython.cclass
class Collector(Sink):
    """A sink that copies keys into a batch."""

    def __cinit__(self) -> None:
        start_batch(self)

    def batch(self) -> Batch:
        """Return the keys collected so far, and reset the collector."""
        batch = Batch(self.data, self.offsets, self.weights if self.weighted else None)
        start_batch(self)
        return batch

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def take(self, keys: cython.pointer[Keys]) -> cython.int:
        for i in range(keys.count):
            copy_padded(room_in(self.data, keys.size[i]), keys.data[i], keys.size[i])
            self.data.size += keys.size[i]
            self.end_key(weight_of(keys, i))
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def put(self, key: chars, size: cython.Py_ssize_t, weight: i64) -> cython.int:
        self.data.append(key, size)
        return self.end_key(weight)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def end_key(self, weight: i64) -> cython.int:
        """End the key whose bytes have been appended to `data`."""
        one: i64 = 1
        if weight != 1 and not self.weighted:
            self.weighted = True
            for _ in range(self.count):
                self.weights.append(cython.address(one), 8)
        if self.weighted:
            self.weights.append(cython.address(weight), 8)
        self.offsets.append(cython.address(self.data.size), 8)
        self.count += 1
        return 0


@cython.cfunc
def start_batch(collector: Collector) -> cython.void:
    collector.data, collector.offsets, collector.weights = Buffer(), Buffer(), Buffer()
    collector.offsets.append(cython.address(collector.data.size), 8)
    collector.count, collector.weighted = 0, False

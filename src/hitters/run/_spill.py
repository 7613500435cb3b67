"""A table that, when it is full, writes its entries out instead of purging them."""

import cython
from cython.cimports.hitters.native._bits import u64
from cython.cimports.hitters.native._counter_table import CounterTable
from cython.cimports.hitters.native._hash_table import key_data, key_size
from cython.cimports.hitters.native._hashing import xxh3
from cython.cimports.hitters.native._sink import Buffer
from cython.cimports.hitters.sketches.heavy._entries import put_record


@cython.final
@cython.cclass
class SpillingTable(CounterTable):
    """Its `spill` is a `run.spill.Spill`."""

    spill = cython.declare(object, visibility="public")

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def make_room(self) -> cython.int:
        with cython.gil:
            self.write_out()
        return 0

    def write_out(self) -> None:
        """Move every entry to the spill, in the part that its key's hash picks."""
        parts: cython.Py_ssize_t = self.spill.parts
        frame_bytes: cython.Py_ssize_t = self.spill.frame_bytes
        seed: u64 = self.spill.seed
        frames = [Buffer() for _ in range(parts)]
        for i in range(1, self.size + 1):
            entry = self.entries + i
            part: cython.Py_ssize_t = xxh3(key_data(self, entry), key_size(entry), seed) % parts
            frame: Buffer = frames[part]
            put_record(frame, self, entry)
            if frame.size >= frame_bytes:
                self.spill.write(part, frame, self.decimals)
                frames[part] = Buffer()
        for part in range(parts):
            if frames[part].size:
                self.spill.write(part, frames[part], self.decimals)
        self.clear()

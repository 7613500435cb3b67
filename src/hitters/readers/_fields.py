"""From records to keys and weights, whatever the format of the records."""

import cython
from cython.cimports.hitters.core._native import (
    chars,
    copy_padded,
    i64,
    multiply_overflows,
    put_varint,
)
from cython.cimports.hitters.core._sink import Buffer, Keys, Sink, Stage, room_in, weight_of, zeroed
from cython.cimports.hitters.readers._fields import Span
from cython.cimports.hitters.readers._ledger import Ledger
from cython.cimports.hitters.readers._numbers import NOT_A_NUMBER, TOO_LARGE, parse_decimal
from cython.cimports.libc.stdlib import free

from hitters.core.limits import MAX_RECORD

LONGEST_KEY = cython.declare(cython.Py_ssize_t, MAX_RECORD)


@cython.cclass
class Fields(Stage):
    """Takes records, of which those of weight 0 have been filtered out, and passes on keys.

    A subclass's `pick` finds the `wanted` fields. `key_at` and `weight_at` are places among those:
    several key fields make a tuple, none the whole record, and a `weight_at` of -1 means no weight.
    """

    def __init__(
        self,
        sink: Sink,
        ledger: Ledger,
        wanted: cython.Py_ssize_t,
        key_at: list,
        weight_at: cython.Py_ssize_t,
        deletes: cython.bint,
    ) -> None:
        inside = -1 <= weight_at < wanted and set(key_at) <= set(range(wanted))
        if self.spans or ledger is None or not inside:
            raise ValueError("bad fields")
        self.sink, self.ledger, self.deletes, self.joined = sink, ledger, deletes, Buffer()
        self.wanted, self.key_width, self.weight_at = wanted, len(key_at), weight_at
        self.spans = cython.cast(cython.pointer[Span], zeroed(wanted * cython.sizeof(Span)))
        self.key_at = cython.cast(
            cython.p_Py_ssize_t, zeroed(self.key_width * cython.sizeof(cython.Py_ssize_t))
        )
        for i in range(self.key_width):
            self.key_at[i] = key_at[i]
        self.decimals = sink.decimals_in_use()

    def __dealloc__(self) -> None:
        free(self.spans)
        free(self.key_at)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def pick(self, record: chars, size: cython.size_t) -> cython.int:
        """Set `spans`, which must stay valid for the block, and return 1; or skip, and return 0."""
        with cython.gil:
            raise NotImplementedError

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def take(self, keys: cython.pointer[Keys]) -> cython.int:
        out = cython.declare(Keys)
        out.count = 0
        for i in range(keys.count):
            self.ledger.line += 1
            if not weight_of(keys, i) or not self.pick(keys.data[i], keys.size[i]):
                continue
            if self.weight_at >= 0 and not put_weight(self, cython.address(out)):
                continue
            if self.key_width == 0:
                out.data[out.count], out.size[out.count] = keys.data[i], keys.size[i]
            elif self.key_width == 1:
                span = self.spans[self.key_at[0]]
                out.data[out.count], out.size[out.count] = span.data, span.size
            else:
                out.size[out.count] = join_fields(self)
            out.count += 1
        return pass_on(self, cython.address(out))


@cython.cfunc
@cython.nogil
def pass_on(fields: Fields, keys: cython.pointer[Keys]) -> cython.int:
    if fields.key_width > 1:  # the tuples' buffer may have moved as it grew
        at: chars = fields.joined.data
        for i in range(keys.count):
            keys.data[i] = at
            at += keys.size[i]
    keys.weighted = fields.weight_at >= 0
    fields.ledger.kept += keys.count
    if keys.count:
        fields.sink.take(keys)
    keys.count = fields.joined.size = 0
    return 0


@cython.cfunc
@cython.nogil
def join_fields(fields: Fields) -> cython.Py_ssize_t:
    """Append the key's fields to `joined` as a tuple, and return its size."""
    start = fields.joined.size
    for j in range(fields.key_width):
        span = fields.spans[fields.key_at[j]]
        at = put_varint(room_in(fields.joined, span.size + 10), span.size)
        copy_padded(at, span.data, span.size)
        fields.joined.size = at + span.size - fields.joined.data
        if fields.joined.size - start > LONGEST_KEY:
            fields.ledger.fail(b"the key passes the limit of 64 MiB", span.data, span.size)
    return fields.joined.size - start


@cython.cfunc
@cython.nogil
def put_weight(fields: Fields, out: cython.pointer[Keys]) -> cython.int:
    """Set the weight of the next key and return 1; or skip the record and return 0."""
    text = fields.spans[fields.weight_at]
    units: i64 = 0
    decimals = parse_decimal(text.data, text.size, cython.address(units))
    if decimals == NOT_A_NUMBER:
        return fields.ledger.skip(b"the weight is not a number", text.data, text.size)
    if units < 0 and not fields.deletes:
        fields.ledger.fail(b"the weight is negative", text.data, text.size)
    if decimals > fields.decimals:
        pass_on(fields, out)
        with cython.gil:
            fields.sink.refine(decimals)
        fields.decimals = decimals
    overflow: cython.bint = decimals == TOO_LARGE
    for _ in range(fields.decimals - decimals):
        overflow |= multiply_overflows(units, 10, cython.address(units))
    if overflow:
        fields.ledger.fail(
            b"the weight has too many digits: the limit is 2^63 - 1 units of its last decimal",
            text.data,
            text.size,
        )
    out.weight[out.count] = units
    return 1

"""From records to keys and weights, whatever the format of the records."""

import cython
from cython.cimports.hitters.native._bits import (
    chars,
    copy_padded,
    i64,
    multiply_overflows,
    prefetch,
    put_varint,
    u8,
)
from cython.cimports.hitters.native._sink import (
    BLOCK,
    Buffer,
    Keys,
    Sink,
    Stage,
    room_in,
    weight_of,
    zeroed,
)
from cython.cimports.hitters.records._fields import Span, is_null
from cython.cimports.hitters.records._ledger import Ledger
from cython.cimports.hitters.records._numbers import (
    AMBIGUOUS,
    NOT_A_NUMBER,
    TOO_LARGE,
    parse_weight,
)
from cython.cimports.libc.stdlib import free
from cython.cimports.libc.string import memcpy

from hitters.common.limits import MAX_RECORD

LONGEST_KEY = cython.declare(cython.Py_ssize_t, MAX_RECORD)


@cython.cclass
class Clock:
    """Gives each record its time."""

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def read(
        self, ledger: Ledger, text: chars, size: cython.size_t, time: cython.pointer[i64]
    ) -> cython.int:
        """Set the time and return 1; or skip the record and return 0.

        `text` is the time field, or NULL if the records have none.
        """
        with cython.gil:
            raise NotImplementedError


@cython.cclass
class Fields(Stage):
    """Takes records, of which those of weight 0 have been filtered out, and passes on keys.

    A subclass's `pick` finds the fields that the plan wants. After their spans comes the record's.
    """

    def __init__(self, sink: Sink, ledger: Ledger, plan: object) -> None:
        wanted: cython.Py_ssize_t = len(plan.wanted)
        places = {*plan.key_at, plan.weight_at, plan.time_at}
        if self.spans or ledger is None or not plan.key_at or not places <= {*range(-1, wanted)}:
            raise ValueError("bad fields")
        selection = plan.selection
        self.sink, self.ledger, self.joined = sink, ledger, Buffer()
        self.wanted, self.weight_at, self.time_at = wanted, plan.weight_at, plan.time_at
        self.spans = cython.cast(cython.pointer[Span], zeroed((wanted + 1) * cython.sizeof(Span)))
        self.key_width = len(plan.key_at)
        self.key_at = cython.cast(
            cython.p_Py_ssize_t, zeroed(self.key_width * cython.sizeof(cython.Py_ssize_t))
        )
        for i in range(self.key_width):
            self.key_at[i] = wanted if plan.key_at[i] < 0 else plan.key_at[i]
        self.null_bytes, self.null_count = selection.nulls, len(selection.nulls)
        self.nulls = cython.cast(
            cython.pointer[Span], zeroed(self.null_count * cython.sizeof(Span))
        )
        for i in range(self.null_count):
            null: bytes = self.null_bytes[i]
            self.nulls[i] = Span(data=null, size=len(null))
        self.clock = selection.clock and selection.clock()
        self.most_decimals = -1 if selection.round is None else selection.round
        self.joins = self.key_width > 1 or self.clock is not None
        self.deletes, self.decimals = selection.deletes, sink.decimals_in_use()
        self.mark = ord(selection.decimal or plan.decimal or "\0")

    def __dealloc__(self) -> None:
        free(self.spans)
        free(self.key_at)
        free(self.nulls)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def pick(self, record: chars, size: cython.size_t) -> cython.int:
        """Set `spans`, which must stay valid for the block, and return 1; or skip, and return 0."""
        return 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def take(self, keys: cython.pointer[Keys]) -> cython.int:
        out = cython.declare(Keys)
        out.count, out.weighted = 0, self.weight_at >= 0
        for i in range(keys.count):
            ahead = keys.data[min(i + 6, keys.count - 1)]  # a block of long lines outgrows L1
            prefetch(ahead)
            prefetch(ahead + 64)
            self.ledger.line += 1
            self.spans[self.wanted] = Span(data=keys.data[i], size=keys.size[i])
            if weight_of(keys, i) and self.pick(keys.data[i], keys.size[i]):
                put_key(self, cython.address(out), 1)
        return self.pass_on(cython.address(out))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def put(self, out: cython.pointer[Keys], weight: i64) -> cython.int:
        """For a subclass with a loop of its own: add the key that `spans` make to `out`.

        `weight` counts if the plan has no weight and `out.weighted` is set.
        """
        return put_key(self, out, weight)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def pass_on(self, out: cython.pointer[Keys]) -> cython.int:
        """Give the sink the keys in `out`, and empty it."""
        if self.joins:  # the tuples' buffer may have moved as it grew
            at: chars = self.joined.data
            for i in range(out.count):
                out.data[i] = at
                at += out.size[i]
        weighted = out.weighted
        self.ledger.kept += out.count
        if out.count:
            self.sink.take(out)
        out.count, out.weighted, self.joined.size = 0, weighted, 0
        return 0


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(-1, check=False)
def put_key(fields: Fields, out: cython.pointer[Keys], weight: i64) -> cython.int:
    time: i64 = 0
    if fields.null_count and not has_no_null(fields):
        return 0
    if fields.clock is not None:
        text = fields.spans[fields.time_at] if fields.time_at >= 0 else Span(cython.NULL, 0)
        if fields.blank_separated and text.data:
            record = fields.spans[fields.wanted]
            fields.clock.beyond = record.data + record.size - (text.data + text.size)
        if not fields.clock.read(fields.ledger, text.data, text.size, cython.address(time)):
            return 0
    if fields.weight_at < 0:
        out.weight[out.count] = weight
    elif not put_weight(fields, out):
        return 0
    if fields.joins:
        out.size[out.count] = join_fields(fields, time)
    else:
        span = fields.spans[fields.key_at[0]]
        out.data[out.count], out.size[out.count] = span.data, span.size
    out.count += 1
    if out.count == BLOCK:
        fields.pass_on(out)
    return 1


@cython.cfunc
@cython.nogil
def has_no_null(fields: Fields) -> cython.int:
    """Return 1; or skip the record and return 0."""
    whole_record: cython.bint = fields.key_at[fields.key_width - 1] == fields.wanted
    count: cython.Py_ssize_t = fields.wanted + whole_record
    for i in range(count):
        span: Span = fields.spans[i]
        if is_null(fields, span.data, span.size):
            return fields.ledger.skip(b"the field is null", span.data, span.size)
    return 1


@cython.cfunc
@cython.nogil
def join_fields(fields: Fields, time: i64) -> cython.Py_ssize_t:
    """Append the time and the key's fields to `joined` as a tuple, and return its size."""
    start = fields.joined.size
    at: cython.pointer[u8]
    if fields.clock is not None:
        at = put_varint(room_in(fields.joined, 9), 8)
        memcpy(at, cython.address(time), 8)
        fields.joined.size += 9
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
    decimals = parse_weight(
        text.data, text.size, fields.most_decimals, fields.mark, cython.address(units)
    )
    if decimals == AMBIGUOUS:
        fields.ledger.fail(
            b"the weight may have decimals or thousands; give --decimal . or --decimal ,",
            text.data,
            text.size,
        )
    if decimals == NOT_A_NUMBER:
        return fields.ledger.skip(b"the weight is not a number", text.data, text.size)
    if units < 0 and not fields.deletes:
        fields.ledger.fail(b"a negative weight needs --deletes", text.data, text.size)
    if decimals > fields.decimals:
        fields.pass_on(out)
        with cython.gil:
            fields.sink.refine(decimals)
        fields.decimals = decimals
    overflow: cython.bint = decimals == TOO_LARGE
    for _ in range(fields.decimals - decimals):
        overflow |= multiply_overflows(units, 10, cython.address(units))
    if overflow:
        fields.ledger.fail(
            b"the weight passes 2^63 - 1 units of the last decimal in use; --round drops some",
            text.data,
            text.size,
        )
    out.weight[out.count] = units
    return 1

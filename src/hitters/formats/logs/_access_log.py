"""Finding the named parts of a line in the common or combined log format."""

import cython
from cython.cimports.hitters.formats._picker import Picker
from cython.cimports.hitters.formats.lines._fields import between_blanks_at
from cython.cimports.hitters.formats.logs._access_log import (
    AGENT,
    BYTES,
    IDENT,
    IP,
    METHOD,
    PATH,
    PROTOCOL,
    REFERRER,
    REQUEST,
    STATUS,
    TIME,
    USER,
)
from cython.cimports.hitters.native._bits import chars, trailing_zeros, u8
from cython.cimports.hitters.native._simd import LEVEL, match64
from cython.cimports.hitters.native._sink import Buffer, Sink
from cython.cimports.hitters.records._fields import Span
from cython.cimports.hitters.records._ledger import Ledger
from cython.cimports.libc.string import memcmp

NAMES = (
    *("ip", "ident", "user", "time", "request", "method", "path", "protocol"),
    *("status", "bytes", "referrer", "agent"),
)


@cython.final
@cython.cclass
class Requests(Picker):
    """The plan wants (False, a field's number as in awk) and (True, a place in NAMES)."""

    choice_list: Buffer
    choices: cython.p_Py_ssize_t
    numbered: cython.Py_ssize_t
    last_part: cython.Py_ssize_t  # no line is read further than this
    splits_request: cython.bint
    escapes: cython.bint  # whether the line at hand has any
    parts: Span[12]
    causes: list
    missing: cython.p_const_char[13]  # the cause for each part, and then for a numbered field

    def __init__(self, sink: Sink, ledger: Ledger, plan: object) -> None:
        Picker.__init__(self, sink, ledger, plan)
        numbers = [choice for named, choice in plan.wanted if not named]
        parts = [choice for named, choice in plan.wanted if named]
        if sorted({0, *numbers}) != [0, *numbers] or not {*parts} <= {*range(len(NAMES))}:
            raise ValueError(f"bad fields {plan.wanted}")
        self.choice_list = Buffer()
        choice: cython.Py_ssize_t
        for choice in numbers + parts:
            self.choice_list.append(cython.address(choice), cython.sizeof(choice))
        self.choices = cython.cast(cython.p_Py_ssize_t, self.choice_list.data)
        self.numbered, self.last_part = len(numbers), max(parts, default=-1)
        self.splits_request = bool({*parts} & {METHOD, PATH, PROTOCOL})
        self.blank_separated = 0 <= self.time_at < self.numbered
        self.causes = [f"the line has no {name}".encode() for name in NAMES]
        self.causes.append(f"no field {max(numbers, default=0)}".encode())
        for i in range(13):
            self.missing[i] = cython.cast(bytes, self.causes[i])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def read_record(self, record: chars, size: cython.size_t) -> cython.int:
        end = record + size
        while end > record and ((end - 1)[0] == b" " or (end - 1)[0] == b"\t"):
            end -= 1
        if end == record:
            return 0
        if self.numbered and not between_blanks_at(
            LEVEL, record, size, self.choices, self.numbered, self.spans
        ):
            return self.ledger.skip(self.missing[12], record, size)
        if self.last_part >= 0 and not find_parts(self, record, end):
            return self.ledger.skip(b"not in the common or combined log format", record, size)
        for i in range(self.numbered, self.wanted):
            part = self.choices[i]
            span: Span = self.parts[part]
            if span.data == cython.NULL:
                if not self.every_column:
                    return self.ledger.skip(self.missing[part], record, size)
            elif self.every_column and span.size == 1 and span.data[0] == b"-":
                span.size = 0
            elif self.escapes and part >= REQUEST:
                span = without_escapes(span, self.unescaped)
            self.spans[i] = span
        return self.put_row()


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def find(at: chars, end: chars, byte: u8) -> chars:
    """The first such byte, or `end`."""
    while at < end:
        found = match64(at, byte)
        if found:
            return min(at + trailing_zeros(found), end)
        at += 64
    return end


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def between(start: chars, end: chars) -> Span:
    return Span(data=start, size=end - start)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def closing_quote(requests: Requests, at: chars, end: chars) -> chars:
    """The first quote that is not escaped and that a blank or the end follows; or `end`."""
    while at < end:
        found = match64(at, b'"') | match64(at, b"\\")
        if not found:
            at += 64
            continue
        at += trailing_zeros(found)
        if at >= end:
            break
        if at[0] == b"\\":
            requests.escapes = True
            at += 1
        elif at + 1 == end or at[1] == b" " or at[1] == b"\t":
            return at
        at += 1
    return end


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def find_parts(requests: Requests, line: chars, end: chars) -> cython.bint:
    """Set `parts`, with no data for those that the line lacks. Says whether it is a request."""
    parts: cython.pointer[Span] = requests.parts
    requests.escapes = False
    quote = find(line, end, b'"')
    while quote < end and (quote - line < 2 or memcmp(quote - 2, b"] ", 2)):
        quote = find(quote + 1, end, b'"')  # Apache writes an empty user name as ""
    if quote == end:
        return False
    bracket = quote - 29 if quote - line > 29 and (quote - 29)[0] == b"[" else quote - 2
    while bracket > line and bracket[0] != b"[":
        bracket -= 1
    if bracket == line or not find_client(parts, line, bracket - 1):
        return False
    parts[TIME] = between(bracket + 1, quote - 2)
    at = closing_quote(requests, quote + 1, end)
    if end - at < 7 or at[5] != b" " or not is_number(at + 2, at + 5):
        return False
    parts[REQUEST], parts[STATUS] = between(quote + 1, at), between(at + 2, at + 5)
    size = at + 6
    at = find(size, end, b" ")
    if not is_number(size, at) and not (at == size + 1 and size[0] == b"-"):
        return False
    parts[BYTES] = between(size, at)
    if requests.splits_request:
        split_request(parts)
    for part in range(cython.cast(cython.int, REFERRER), min(requests.last_part, AGENT) + 1):
        parts[part] = Span(data=cython.NULL, size=0)
        if end - at > 2 and at[1] == b'"':
            close = closing_quote(requests, at + 2, end)
            if close < end:
                parts[part] = between(at + 2, close)
            at = min(close + 1, end)
    return True


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def is_number(at: chars, end: chars) -> cython.bint:
    digits: cython.bint = at < end
    for i in range(end - at):
        digits &= cython.cast(u8, at[i] - 48) < 10
    return digits


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def find_client(parts: cython.pointer[Span], at: chars, end: chars) -> cython.bint:
    """The address, the identity and the user, whose name may have spaces.

    Where there are more than three words, as after a virtual host or syslog's prefix, the address
    is the one before the first "-".
    """
    first = find(at, end, b" ")
    second = find(first + 1, end, b" ")
    if end[0] != b" " or second + 1 >= end:
        return False
    if memcmp(first, b" - ", 3) and find(second + 1, end, b" ") < end:
        while second < end and memcmp(first, b" - ", 3):
            at, first, second = first + 1, second, find(second + 1, end, b" ")
    parts[IP], parts[IDENT] = between(at, first), between(first + 1, second)
    parts[USER] = between(second + 1, end)
    return at < first and second + 1 < end


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def split_request(parts: cython.pointer[Span]) -> cython.void:
    """The path is all that lies between the method and the protocol, spaces too."""
    at, end = parts[REQUEST].data, parts[REQUEST].data + parts[REQUEST].size
    lacking = parts[REQUEST] if end == at + 1 and at[0] == b"-" else Span(cython.NULL, 0)
    parts[METHOD] = parts[PATH] = parts[PROTOCOL] = lacking
    space = at
    while space < end and (b"A" <= space[0] <= b"Z" or space[0] == b"-" or space[0] == b"_"):
        space += 1
    if space == at or space + 1 >= end or space[0] != b" ":
        return
    last = end - 9 if end - space > 9 and not memcmp(end - 9, b" HTTP/", 6) else end - 1
    while last[0] != b" ":
        last -= 1
    if last > space and end - last > 6 and not memcmp(last, b" HTTP/", 6):
        parts[PROTOCOL], end = between(last + 1, end), last
    parts[METHOD], parts[PATH] = between(at, space), between(space + 1, end)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def without_escapes(text: Span, unescaped: Buffer) -> Span:
    r"""Apache's \" and \\, and nginx's \x22 and \x5C. Other bytes stay as they were logged."""
    at, end = text.data, text.data + text.size
    out = unescaped.data + unescaped.size
    size: cython.size_t = 0
    while at < end:
        out[size] = at[0]
        if at[0] == b"\\" and at + 1 < end and (at[1] == b'"' or at[1] == b"\\"):
            out[size] = at[1]
            at += 1
        elif end - at >= 4 and not memcmp(at, b"\\x22", 4):
            out[size] = b'"'
            at += 3
        elif end - at >= 4 and not memcmp(at, b"\\x5C", 4):
            at += 3
        size, at = size + 1, at + 1
    unescaped.size += size
    return Span(data=out, size=size)

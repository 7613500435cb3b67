"""From the values that the JSON parser notes to keys, or to columns."""

import cython
from cython.cimports.hitters.formats.json._parser import (
    ARRAY,
    JUMP,
    NOTHING,
    NUMBER,
    OBJECT,
    UNWANTED,
    Parser,
    Step,
)
from cython.cimports.hitters.formats.json._paths import Tally
from cython.cimports.hitters.native._bits import chars, i64, trailing_zeros, u32, u64
from cython.cimports.hitters.native._sink import Buffer, Sink
from cython.cimports.hitters.records._fields import Span, is_null
from cython.cimports.hitters.records._ledger import Ledger

MOST_PATHS = 63  # one bit each, in a word
MOST_KEYS = cython.declare(i64, 1 << 25)  # as many as the longest record has elements
MOST_NAMES = cython.declare(cython.size_t, 20_000)
MOST_NAME_BYTES = cython.declare(cython.Py_ssize_t, 1 << 22)


@cython.final
@cython.cclass
class Paths(Parser):
    """Picks the plan's dotted paths. `causes` says, for each, that a record lacks it.

    Paths under one array are paired element by element, and different arrays are crossed.
    """

    causes: list
    missing: cython.p_const_char[64]
    all_slots: u64
    text_mark: cython.int
    keys_left: i64

    def __init__(self, sink: Sink, ledger: Ledger, plan: object, causes: list) -> None:
        Parser.__init__(self, sink, ledger, plan)
        if not len(causes) == self.wanted <= MOST_PATHS:
            raise ValueError("bad paths")
        self.causes, self.text_mark = list(causes), self.mark
        self.all_slots = (cython.cast(u64, 1) << self.wanted) - 1
        for i in range(self.wanted):
            cause: bytes = self.causes[i]
            self.missing[i] = cause
        # Any dot may be part of a name, so there is an edge from each prefix to each longer one.
        paths = [tuple(path.split(b".")) for path in plan.wanted]
        nodes = {(): 0}
        for path in paths:
            for size in range(1, len(path) + 1):
                prefix = path[:size]
                if prefix not in nodes:
                    nodes[prefix] = self.add_node(paths.index(prefix) if prefix in paths else -1)
                    for shared in range(size):
                        name = b".".join(prefix[shared:])
                        self.add_edge(nodes[prefix[:shared]], name, nodes[prefix])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def read_record(self, record: chars, size: cython.size_t) -> cython.int:
        if not self.parse(record, size):
            return 0
        if self.has_twins:
            return self.ledger.skip(b"an object has one name twice", record, size)
        self.keys_left = MOST_KEYS
        return follow(self, 0, 0, 0)


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def follow(paths: Paths, at: u32, found: u64, nulls: u64) -> cython.int:
    """Take the steps from `at` on, and at an array take each element in turn."""
    record: Span = paths.spans[paths.wanted]
    while at < paths.step_count:
        step: Step = paths.steps[at]
        at += 1
        if step.kind == JUMP:
            at = paths.steps[step.size].size
        elif step.kind == ARRAY:
            while at < step.size:
                paths.keys_left -= 1
                if paths.keys_left < 0:
                    paths.ledger.fail(
                        b"the record's arrays pass the limit of 33,554,432 keys",
                        record.data,
                        record.size,
                    )
                follow(paths, at + 1, found, nulls)
                at = paths.steps[at].size
            return 0
        else:
            bit: u64 = cython.cast(u64, 1) << step.slot
            found |= bit
            nulls = nulls | bit if step.kind == NOTHING else nulls & ~bit
            paths.spans[step.slot] = Span(data=step.data, size=step.size)
            if step.slot == paths.weight_at:
                paths.mark = b"." if step.kind == NUMBER else paths.text_mark
    if found != paths.all_slots:
        return paths.ledger.skip(paths.missing[trailing_zeros(~found)], record.data, record.size)
    if nulls:
        return paths.ledger.skip(b"the field is null", record.data, record.size)
    return paths.put(cython.address(paths.out), 1)


@cython.final
@cython.cclass
class Leaves(Parser):
    """Makes a column of each dotted path that has a plain value, in the order of first sight.

    If the plan wants any paths, only those and the ones under them.
    """

    prefixes: list
    paths: list  # of each node
    numbers: dict  # the node of each path
    tallies: Buffer
    records: i64
    path_bytes: cython.Py_ssize_t

    def __init__(self, sink: Sink, ledger: Ledger, plan: object) -> None:
        Parser.__init__(self, sink, ledger, plan)
        self.prefixes = [path + b"." for path in plan.wanted]
        self.paths, self.numbers, self.tallies = [b""], {}, Buffer()
        add_tally(self)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def discover(self, parent: cython.int, name: chars, size: cython.size_t) -> cython.int:
        with cython.gil:
            return add_path(self, parent, name, size)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def read_record(self, record: chars, size: cython.size_t) -> cython.int:
        if not self.parse(record, size):
            return 0
        self.rows += 1
        self.records += 1
        for i in range(self.step_count):
            step: Step = self.steps[i]
            if step.kind == OBJECT:
                continue
            tally = cython.cast(cython.pointer[Tally], self.tallies.data) + step.slot
            if tally.column < 0:
                with cython.gil:
                    tally.column = column_for(self, name_of(self, step.slot))
            if step.kind != NOTHING and step.size and not is_null(self, step.data, step.size):
                tally.repeats += tally.record == self.records
                tally.record = self.records
                self.put_value(tally.column, step.data, step.size)
        return 0

    def flush(self) -> None:
        tallies = cython.cast(cython.pointer[Tally], self.tallies.data)
        for node in range(len(self.paths)):
            if tallies[node].repeats:
                cython.cast(object, self.sink).add_repeats(
                    name_of(self, node), tallies[node].repeats
                )
                tallies[node].repeats = 0
        Parser.flush(self)


@cython.cfunc
def name_of(leaves: Leaves, node: cython.int) -> str:
    return leaves.paths[node].decode("utf-8", "surrogateescape")


@cython.cfunc
@cython.exceptval(-1, check=False)
def column_for(leaves: Leaves, name: str) -> cython.Py_ssize_t:
    """The columns that a profile has no room for have one sink, and so share a block of keys."""
    sink = cython.cast(object, leaves.sink).column(name)
    if leaves.column_count and sink is leaves.column_sinks[leaves.column_count - 1]:
        return leaves.column_count - 1
    return leaves.add_column(name)


@cython.cfunc
def add_tally(leaves: Leaves) -> cython.int:
    tally = Tally(column=-1, record=0, repeats=0)
    return leaves.tallies.append(cython.address(tally), cython.sizeof(Tally))


@cython.cfunc
def has_room(leaves: Leaves, size: cython.Py_ssize_t, share: cython.int) -> cython.bint:
    """Whether one more path fits in 1 / `share` of the limits."""
    return (
        leaves.edge_count < MOST_NAMES // share
        and leaves.path_bytes + size <= MOST_NAME_BYTES // share
    )


@cython.cfunc
def add_path(leaves: Leaves, parent: cython.int, name: chars, size: cython.size_t) -> cython.int:
    member: bytes = cython.cast(cython.p_char, name)[:size]
    path = leaves.paths[parent] + b"." + member if parent else member
    chosen, leads_on = not leaves.prefixes, False
    for prefix in leaves.prefixes:
        chosen |= (path + b".").startswith(prefix)
        leads_on |= prefix.startswith(path + b".")
    # Unwanted names are remembered too, to spare the next record this call, while there is room.
    if not (chosen or leads_on) and not has_room(leaves, len(path), 2):
        return False
    leaves.path_bytes += len(path)
    if not has_room(leaves, 0, 1):
        leaves.ledger.fail(
            b"the paths pass the limit of 20,000, or of 4 MiB; choose some with -f",
            cython.cast(bytes, path),
            len(path),
        )
    if (chosen or leads_on) and path not in leaves.numbers:
        leaves.numbers[path] = leaves.add_node(len(leaves.paths) if chosen else -1)
        leaves.paths.append(path)
        add_tally(leaves)
    leaves.add_edge(parent, member, leaves.numbers.get(path, UNWANTED))
    return True

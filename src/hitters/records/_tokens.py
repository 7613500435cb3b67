"""Many keys from one: words, hashtags or marked matches, alone or in runs."""

import cython
from cython.cimports.hitters.native._bits import (
    chars,
    copy_padded,
    get_varint,
    i64,
    put_varint,
    trailing_zeros,
    u8,
    u64,
)
from cython.cimports.hitters.native._counter_table import CounterTable
from cython.cimports.hitters.native._hash_table import find
from cython.cimports.hitters.native._simd import match64, valid64
from cython.cimports.hitters.native._sink import (
    BLOCK,
    Buffer,
    Keys,
    Sink,
    Stage,
    room_in,
    weight_of,
)
from cython.cimports.hitters.records._unicode import NOT_UTF8, WORDY, facts_of, next_character
from cython.cimports.libc.string import memchr, memset

from hitters.common.limits import MAX_RECORD, key_too_long

Token = cython.struct(data=chars, size=cython.Py_ssize_t)
LONGEST_KEY = cython.declare(cython.Py_ssize_t, MAX_RECORD)


@cython.final
@cython.cclass
class Splitting(Stage):
    """Splits the last member of each key, and gives each token the `leading` members before it.

    The `unit` is "words", "hashtags", "marked" (what lies between the bytes FF and FE) or "keys"
    (no splitting). `run` tokens in a row make one key, unless one of them is a stopword.
    """

    unit: u8
    run: cython.Py_ssize_t
    leading: cython.Py_ssize_t
    stopwords: CounterTable
    joins: cython.bint  # whether keys are put together in `joined`
    plain: cython.bint  # whether each token is a key as it stands
    out: Keys
    joined: Buffer
    classes: Buffer
    # Of the key at hand: its leading members, its weight, and its tokens since the last stopword.
    prefix: Token
    weight: i64
    recent: Buffer

    def __init__(
        self,
        sink: Sink,
        unit: str,
        run: cython.Py_ssize_t,
        stopwords: CounterTable | None,
        leading: cython.Py_ssize_t,
    ) -> None:
        if unit not in ("words", "hashtags", "marked", "keys") or run < 1 or leading < 0:
            raise ValueError(f"bad unit {unit} or run {run}")
        self.sink, self.unit, self.run = sink, ord(unit[0]), run
        self.stopwords, self.leading = stopwords, leading
        self.joins = run > 1 or leading > 0
        self.plain = not self.joins and stopwords is None
        self.joined, self.classes, self.recent = Buffer(), Buffer(), Buffer()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def take(self, keys: cython.pointer[Keys]) -> cython.int:
        self.out.count, self.out.weighted = 0, keys.weighted
        for i in range(keys.count):
            self.weight, self.recent.size = weight_of(keys, i), 0
            if not self.weight:
                continue
            end = keys.data[i] + keys.size[i]
            text = past_prefix(self, keys.data[i], end) if self.leading else keys.data[i]
            if self.unit == b"w":
                split_words(self, text, end - text)
            elif self.unit == b"h":
                split_hashtags(self, text, end)
            elif self.unit == b"m":
                split_marked(self, text, end)
            else:
                put(self, text, end)
        return pass_on(self)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def past_prefix(stage: Splitting, key: chars, end: chars) -> chars:
    size: u64 = 0
    at = key
    for _ in range(stage.leading):
        at = get_varint(at, end, cython.address(size))
        at += size
    stage.prefix = Token(data=key, size=at - key)
    return get_varint(at, end, cython.address(size))


@cython.cfunc
@cython.nogil
def split_words(stage: Splitting, text: chars, size: cython.size_t) -> cython.int:
    classes = room_in(stage.classes, size)
    classify(text, size, classes)
    start = text
    carry: u64 = 0
    at: cython.size_t = 0
    while at <= size:
        filled = match64(classes + at, 1) & valid64(size - at)
        after = filled << 1 | carry
        starts, ends = filled & ~after, after & ~filled
        if carry and ends:
            put(stage, start, text + at + trailing_zeros(ends))
            ends &= ends - 1
        while ends:
            put(stage, text + at + trailing_zeros(starts), text + at + trailing_zeros(ends))
            starts, ends = starts & (starts - 1), ends & (ends - 1)
        if starts:
            start = text + at + trailing_zeros(starts)
        carry = filled >> 63
        at += 64
    return 0


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(-1, check=False)
def classify(text: chars, size: cython.size_t, classes: cython.pointer[u8]) -> cython.int:
    """Set to 1 the class of each byte of a word, and to 0 that of the others."""
    # The compiler makes vector instructions of this loop. It leaves 2 where a closer look is due.
    i: cython.size_t
    for i in range((size + 15) & ~15):
        byte: u8 = text[i]
        letter: u8 = cython.cast(u8, (byte | 32) - 97) < 26
        digit: u8 = cython.cast(u8, byte - 48) < 10
        classes[i] = letter | digit | 2 * ((byte >= 0x80) | (byte == 39))
    end = text + size
    inside: cython.bint = False
    block: cython.size_t = 0
    while block < size:
        doubtful = match64(classes + block, 2) & valid64(size - block)
        while doubtful:
            i = block + trailing_zeros(doubtful)
            doubtful &= doubtful - 1
            if classes[i] != 2:
                continue
            after = text + i
            character = next_character(cython.address(after), end)
            if character == 39 or character == 0x2019:
                inside = i > 0 and classes[i - 1] == 1 and after < end and starts_word(after, end)
            else:
                inside = starts_word(text + i, end)
            memset(classes + i, inside, after - text - i)
        block += 64
    return 0


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(-1, check=False)
def starts_word(at: chars, end: chars) -> cython.bint:
    """A stray byte is most likely a letter in another encoding, and should show in its word."""
    character = next_character(cython.address(at), end)
    return character == NOT_UTF8 or facts_of(character) & WORDY != 0


@cython.cfunc
@cython.nogil
def split_hashtags(stage: Splitting, at: chars, end: chars) -> cython.int:
    while True:
        start = cython.cast(chars, memchr(at, b"#", end - at))
        if not start:
            return 0
        at = after = start + 1
        while at < end:
            character = next_character(cython.address(after), end)
            if character != b"_" and not facts_of(character) & WORDY:
                break
            at = after
        if at > start + 1:
            put(stage, start, at)


@cython.cfunc
@cython.nogil
def split_marked(stage: Splitting, at: chars, end: chars) -> cython.int:
    while True:
        start = cython.cast(chars, memchr(at, 0xFF, end - at))
        at = cython.cast(chars, memchr(start, 0xFE, end - start)) if start else start
        if not at:
            return 0
        if at > start + 1:
            put(stage, start + 1, at)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(-1, check=False)
def put(stage: Splitting, start: chars, end: chars) -> cython.int:
    size: cython.Py_ssize_t = end - start
    if not stage.plain:
        size = joined_size(stage, Token(data=start, size=size))
        if size < 0:
            return 0
    count = stage.out.count
    stage.out.data[count], stage.out.size[count] = start, size
    stage.out.weight[count], stage.out.count = stage.weight, count + 1
    if count + 1 == BLOCK or stage.joined.size > 1 << 20:
        pass_on(stage)
    return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(-2, check=False)
def joined_size(stage: Splitting, token: Token) -> cython.Py_ssize_t:
    """Join the key that ends with this token, if keys are joined. Its size, or -1 for no key."""
    if stage.stopwords is not None and find(stage.stopwords, token.data, token.size):
        stage.recent.size = 0
        return -1
    if not stage.joins:
        return token.size
    cython.cast(cython.pointer[Token], room_in(stage.recent, cython.sizeof(Token)))[0] = token
    stage.recent.size += cython.sizeof(Token)
    held: cython.Py_ssize_t = stage.recent.size // cython.sizeof(Token)
    if held < stage.run:
        return -1
    tokens = cython.cast(cython.pointer[Token], stage.recent.data) + (held - stage.run)
    size = stage.run - 1
    for i in range(stage.run):
        size += tokens[i].size
    if size + stage.prefix.size > LONGEST_KEY:
        with cython.gil:
            raise key_too_long(size + stage.prefix.size)
    out = start = room_in(stage.joined, stage.prefix.size + size + 10)
    if stage.leading:
        copy_padded(out, stage.prefix.data, stage.prefix.size)
        out = put_varint(out + stage.prefix.size, size)
    for i in range(stage.run):
        copy_padded(out, tokens[i].data, tokens[i].size)
        out[tokens[i].size] = b" "
        out += tokens[i].size + 1
    stage.joined.size += out - 1 - start
    return out - 1 - start


@cython.cfunc
@cython.nogil
def pass_on(stage: Splitting) -> cython.int:
    out = cython.address(stage.out)
    if stage.joins:  # the buffer may have moved as it grew
        at: chars = stage.joined.data
        for i in range(out.count):
            out.data[i] = at
            at += out.size[i]
    weighted = out.weighted
    if out.count:
        stage.sink.take(out)
    out.count, out.weighted, stage.joined.size = 0, weighted, 0
    return 0

"""Keeping count of the records that were read, and of those that could not be."""

import cython
from cython.cimports.hitters.native._bits import chars

from hitters.formats.partition import RecordError


@cython.final
@cython.cclass
class Ledger:
    """The account of one partition. `line` is that of the record at hand, from 1."""

    def __init__(self, strict: cython.bint = False) -> None:
        self.strict = strict

    def leave_out(self, cause: str, text: bytes) -> None:
        """`skip`, for Python."""
        encoded: bytes = cause.encode()
        self.skip(encoded, text, len(text))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def skip(self, cause: cython.p_const_char, text: chars, size: cython.size_t) -> cython.int:
        """Leave out the record at hand. `text` is the part of it to quote."""
        if self.strict:
            self.fail(cause, text, size)
        if not self.skipped:
            with cython.gil:
                self.first_skip = problem(self, cause, text, size)
        self.skipped += 1
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def fail(self, cause: cython.p_const_char, text: chars, size: cython.size_t) -> cython.int:
        """Stop at the record at hand."""
        with cython.gil:
            raise problem(self, cause, text, size)


@cython.cfunc
def problem(ledger: Ledger, cause: cython.p_const_char, text: chars, size: cython.size_t) -> object:
    excerpt = cython.cast(cython.p_char, text)[: 60 if size > 60 else size] + (
        b"..." if size > 60 else b""
    )
    message = cython.cast(bytes, cause) + b": '" + excerpt + b"'"
    return RecordError(ledger.line, message.decode("utf-8", "surrogateescape"))

"""Keeping count of the records that were read, and of those that could not be."""

import cython
from cython.cimports.hitters.native._bits import chars

from hitters.common.errors import InputError
from hitters.records.counts import AmbiguousTimeError, RecordCounts, RecordError


@cython.final
@cython.cclass
class Ledger:
    """The account of one partition. `line` is that of the record at hand, from 1.

    Each stage goes through a whole block before the next starts, so faults are not found in the
    order of their lines. The ledger keeps the earliest.
    """

    def __init__(self, strict: cython.bint = False) -> None:
        self.strict, self.findings = strict, RecordCounts()

    def counts(self) -> object:
        return self.findings._replace(
            read=self.read,
            kept=self.kept,
            filtered=self.filtered,
            matched=self.matched,
            skipped=self.skipped,
        )

    def report(self, findings: object) -> None:
        """Add what a stage has found, other than numbers of records."""
        self.findings += findings

    def leave_out(self, cause: str, text: bytes) -> None:
        """`skip` and `check`, for Python."""
        encoded: bytes = cause.encode()
        self.skip(encoded, text, len(text))
        self.check()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def skip(self, cause: cython.p_const_char, text: chars, size: cython.size_t) -> cython.int:
        """Leave out the record at hand, and return 0. `text` is the part of it to quote."""
        if self.first_skip is None or self.line < self.first_skip_line:
            with cython.gil:
                self.first_skip = problem(self, cause, text, size, InputError)
            self.first_skip_line = self.line
        self.skipped += 1
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def fail(
        self,
        cause: cython.p_const_char,
        text: chars,
        size: cython.size_t,
        ambiguous: cython.bint = False,
    ) -> cython.int:
        """Stop at the record at hand."""
        if self.first_skip_line <= self.line:
            self.check()
        with cython.gil:
            raise problem(self, cause, text, size, AmbiguousTimeError if ambiguous else InputError)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def check(self) -> cython.int:
        """Under --strict, stop if a record has been skipped. Call it at the end of each block."""
        if self.strict and self.first_skip is not None:
            with cython.gil:
                raise self.first_skip
        return 0


@cython.cfunc
def excerpt(text: chars, size: cython.size_t) -> str:
    start: bytes = cython.cast(cython.p_char, text)[: 60 if size > 60 else size]
    return start.decode("utf-8", "surrogateescape") + ("..." if size > 60 else "")


@cython.cfunc
def problem(
    ledger: Ledger, cause: cython.p_const_char, text: chars, size: cython.size_t, kind: object
) -> object:
    reason = cython.cast(bytes, cause).decode("utf-8", "surrogateescape")
    return RecordError(ledger.line, f"{reason}: '{excerpt(text, size)}'", kind)

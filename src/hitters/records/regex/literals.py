"""Literal extraction: the strings of which every match of a pattern contains one."""

from __future__ import annotations

from typing import NamedTuple

from hitters.records.regex.syntax import tokens

# Each literal is a search of its own through the value, where RE2 makes one pass for them all.
MOST_LITERALS = 32
# Strings hold one byte in each character, so these two cannot be taken for text.
_START, _END = "\u0100", "\u0101"
_ANCHORS = {"^": _START, r"\A": _START, "$": _END, r"\z": _END}
_CONTROL_ESCAPES = {r"\t": "\t", r"\n": "\n", r"\r": "\r"}


class RequiredLiteral(NamedTuple):
    text: bytes
    at_start: bool
    at_end: bool


class Prefilter(NamedTuple):
    """A value that matches has one of the `literals`; if `exact`, the converse holds too.

    With `folded`, the literals are lower-case ASCII, to be sought in the case-folded value.
    """

    literals: tuple[RequiredLiteral, ...] = (RequiredLiteral(b"", False, False),)
    folded: bool = False
    exact: bool = False


class _Strings(NamedTuple):
    """Part of a pattern matches exactly these strings or, unless `exact`, what contains one."""

    choices: frozenset[str]
    exact: bool


_UNKNOWN = _Strings(frozenset([""]), False)
_EMPTY = _Strings(frozenset([""]), True)


def prefilter_of(pattern: str) -> Prefilter:
    """It is exact only for a valid pattern, so such a pattern needs no check by RE2."""
    if "-[:" in pattern:  # a range that ends with [ would be taken for the start of [:name:]
        return Prefilter()
    found = list(tokens(pattern))
    options = [text for kind, text in found if kind in ("flags", "open") and text != "("]
    flags = "".join(text for text in options if "<" not in text)
    folded = "i" in flags
    strings = _parse(found, folded, multiline="m" in flags)
    literals = []
    for choice in sorted(strings.choices):
        text = choice.removeprefix(_START).removesuffix(_END)
        if _START in text or _END in text:
            return Prefilter()
        literals.append(RequiredLiteral(text.encode("latin-1"), _START in choice, _END in choice))
    # Any other flag, or a group's name, is left to RE2 to check and to apply.
    plain = set(options) <= ({"(?:", "(?i)"} if pattern.startswith("(?i)") else {"(?:"})
    return Prefilter(tuple(literals), folded, strings.exact and plain)


def _parse(found: list[tuple[str, str]], folded: bool, multiline: bool) -> _Strings:
    groups: list[list[list[_Strings]]] = [[[]]]  # of each open group, its branches' parts
    previous = ""
    for kind, text in found:
        parts = groups[-1][-1]
        if kind == "open":
            groups.append([[]])
        elif kind == "bar":
            groups[-1].append([])
        elif kind == "close":
            if len(groups) == 1:
                return _UNKNOWN
            closed = _alternation(groups.pop())
            groups[-1][-1].append(closed)
        elif kind == "repeat":
            if not parts or previous == "repeat":
                return _UNKNOWN
            parts[-1] = _repetition(parts[-1], text)
        elif kind == "literal" or text in _CONTROL_ESCAPES:
            parts.append(_character(_CONTROL_ESCAPES.get(text, text[-1]), folded))
        elif text in _ANCHORS and not multiline:
            parts.append(_Strings(frozenset(_ANCHORS[text]), True))
        elif kind != "flags":  # a repetition after flags applies to what is before them
            parts.append(_UNKNOWN)
        previous = kind
    return _alternation(groups[0]) if len(groups) == 1 else _UNKNOWN


def _character(character: str, folded: bool) -> _Strings:
    if folded and not character.isascii():
        return _UNKNOWN
    try:
        encoded = character.encode("utf-8", "surrogateescape")
    except UnicodeEncodeError:
        return _UNKNOWN
    return _Strings(frozenset([(encoded.lower() if folded else encoded).decode("latin-1")]), True)


def _repetition(part: _Strings, operator: str) -> _Strings:
    if operator.startswith("?"):
        return _alternation([[part], []])
    return _UNKNOWN if operator.startswith(("*", "{0")) else part._replace(exact=False)


def _alternation(branches: list[list[_Strings]]) -> _Strings:
    each = [_concatenation(parts) for parts in branches]
    choices = frozenset(choice for branch in each for choice in branch.choices)
    if len(choices) > MOST_LITERALS:
        return _UNKNOWN
    return _Strings(choices, all(branch.exact for branch in each))


def _concatenation(parts: list[_Strings]) -> _Strings:
    """Join neighbouring exact parts. If that leaves several, keep the most selective."""
    runs = [_EMPTY]
    for part in parts:
        last = runs[-1]
        if last.exact and part.exact and len(last.choices) * len(part.choices) <= MOST_LITERALS:
            runs[-1] = _Strings(frozenset(a + b for a in last.choices for b in part.choices), True)
        else:
            runs.append(part)
    if len(runs) == 1:
        return runs[0]
    return max(runs, key=_selectivity)._replace(exact=False)


def _selectivity(strings: _Strings) -> tuple[int, int]:
    shortest = min(len(choice.strip(_START + _END)) for choice in strings.choices)
    return shortest, -len(strings.choices)

"""RE2's syntax: the tokens of a pattern, and the rewrites that make it cover Unicode."""

from __future__ import annotations

import re
from collections.abc import Iterator

# Any text splits into these. A pattern that is not valid is for the engine to refuse.
_TOKEN = r"""(?sx)
    (?P<quoted> \\Q .*? \\E )
  | (?P<assertion> [$^] | \\[AbBz] )
  | (?P<flags> \(\? [-imsU]+ \) )
  | (?P<open> \( (?: \? (?: [-imsU]* : | P? < \w+ > ) )? )
  | (?P<close> \) )
  | (?P<bar> \| )
  | (?P<repeat> (?: [*+?] | \{ (?:0|[1-9][0-9]{0,8}) (?: , (?:0|[1-9][0-9]{0,8})? )? \} ) \?? )
  | (?P<literal> [^\\.\[] | \\ [ -/:-@\[-`{-~] )
  | (?P<set> \[ \^? \]? (?: \[:\^?\w+:\] | \\. | [^\]] )* \]?
      | \\[pPx] \{ [^}]* \}? | \\[pP]. | \\x.. | \\[0-7]{1,3} | \\. | . )
"""
# In RE2 \w, \d and \s know only ASCII.
_UNICODE_CLASSES = {"w": r"\pL\pM\pN_", "d": r"\p{Nd}", "s": r"\s\x{85}\pZ"}
# Brackets cannot hold a negated union, so these common forms are spelled out.
_NEGATED_UNIONS = {r"[^\W_]": r"[\pL\pM\pN]", r"[^\W\d_]": r"[\pL\pM]"}


def tokens(pattern: str) -> Iterator[tuple[str, str]]:
    r"""The kind and the text of each token. A "set" is whatever else matches one character.

    The text between \Q and \E comes as literals.
    """
    for token in re.finditer(_TOKEN, pattern):
        if token.lastgroup == "quoted":
            for character in token[0][2:-2]:
                yield "literal", f"\\{character}" if character in r"\.^$*+?()[]{}|" else character
        else:
            yield str(token.lastgroup), token[0]


def with_unicode_classes(pattern: str) -> str:
    r"""The pattern in which \w, \d and \s, and their negations, cover all of Unicode."""

    def widen(token: re.Match[str]) -> str:
        text = token[0]
        if text.startswith("["):
            if re.search(r"\\[WDS]", text):
                return _NEGATED_UNIONS.get(text, text)
            return re.sub(r"\\(.)", lambda each: _UNICODE_CLASSES.get(each[1], each[0]), text)
        if re.fullmatch(r"\\[wdsWDS]", text):
            return f"[{'^' * text[1].isupper()}{_UNICODE_CLASSES[text[1].lower()]}]"
        return text

    return re.sub(_TOKEN, widen, pattern)


def for_framed_text(pattern: str) -> str | None:
    r"""The pattern for text from `frame_characters`, or None if it has no use for the frames.

    It needs them for \b and \B, unless it matches single bytes with \C.
    """
    found = list(tokens(pattern))
    texts = {text for _, text in found}
    if texts.isdisjoint((r"\b", r"\B")) or r"\C" in texts:
        return None
    return "".join(
        rf"(?:[_ \n]\x01{text}[_ \n])" if kind in ("literal", "set") else text
        for kind, text in found
    )


def re2_replacement(replacement: str) -> str:
    r"""RE2 writes a group as \1. Accept $1 and ${1} too, and so \$ for a dollar sign."""

    def translate(match: re.Match[str]) -> str:
        if group := match[1] or match[2]:
            return f"\\{group}"
        return {r"\$": "$", r"\t": "\t"}.get(match[0], match[0])

    return re.sub(r"\$(\d)|\$\{(\d)\}|\\.", translate, replacement)

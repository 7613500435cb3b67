"""Lines for other programs: a count and its key, as from `uniq -c`, or a bare number."""

from __future__ import annotations

from collections.abc import Iterator

from hitters.common.escaping import for_terminal, key_fields, number
from hitters.query.answer import Answer


def lines(answer: Answer, printed: int, terminal: bool) -> Iterator[str]:
    key, count = answer.layout.place_of("key"), answer.layout.place_of("count") or 0
    for section in answer.sections:
        start = list(section.span.values())[:1]
        heading = "".join(f"{word} " for word in (*start, *section.group_fields))
        own = section.lines
        if own is None and key is None:
            own = [number(row[count].estimate) for row in section.rows]
        elif own is None and key is not None:
            own = [
                f"{number(r[count].estimate)} {' '.join(key_fields(r[key]))}" for r in section.rows
            ]
        for line in (heading + line for line in own or ()):
            yield for_terminal(line) if terminal else line.replace("\n", "\\n")

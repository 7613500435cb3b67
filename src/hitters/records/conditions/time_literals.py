"""The times that a user writes: after --since and --until, and in a condition."""

from __future__ import annotations

import re
from datetime import date, timedelta

from hitters.common.errors import ParameterError
from hitters.keys.times import SECOND, TimeSpelling, duration, moment_at, zone_of

Moment = str | date | timedelta | float  # a datetime is a date too; a timedelta is so long ago

EXAMPLES = "2026-03-02, '2026-03-02 14:00', 14:00 for today, or 15m for that long ago"
_TIME_OF_DAY = r"(?i)\d\d?:\d\d(:\d\d([.,]\d+)?)? ?([ap]m)? ?(Z|UTC|[-+]\d\d(:?\d\d)?)?"
_DAYS_AGO = {"today": 0, "yesterday": 1}
_LEAST_EPOCH_DIGITS = 9  # 2026 or 1400 is more likely a slip than a time in January 1970


def time_range(
    since: Moment | None, until: Moment | None, spelling: TimeSpelling
) -> tuple[int | None, int | None]:
    first, end = _limit("--since", since, spelling), _limit("--until", until, spelling)
    if first is not None and end is not None and first > end:
        raise ParameterError(f"--since {since} is later than --until {until}")
    return first, end


def _limit(name: str, moment: Moment | None, spelling: TimeSpelling) -> int | None:
    if moment is None:
        return None
    if isinstance(moment, timedelta):
        return spelling.now * SECOND - duration(name, moment, 0)
    text = moment.isoformat() if isinstance(moment, date) else str(moment)
    try:
        time = time_of(text, spelling)
    except ParameterError as error:
        raise ParameterError(f"{name}: {error}") from None
    if time is None:
        raise ParameterError(f"{name} must be a time like {EXAMPLES}, not {text[:80]!r}")
    return time


def is_time_of_day(text: str) -> bool:
    return bool(re.fullmatch(_TIME_OF_DAY, text.strip()))


def time_of(text: str, spelling: TimeSpelling) -> int | None:
    """In microseconds, or None if it is no time. One that can be read in two ways is refused."""
    from hitters.records._times import parse_time

    text, now = text.strip(), spelling.now * SECOND
    by_look = spelling._replace(format="", unit=0)
    today = moment_at(now, zone_of(spelling.timezone or "UTC")).date()
    if text.lower() == "now":
        return now
    if re.fullmatch(r"(\d[\d.]* ?[a-z]+ ?)+?( ago)?", text[:80]):
        try:
            return now - duration("", text.removesuffix(" ago"), 0)
        except ParameterError:
            pass  # it may be 5 jan
    day, _, clock = text.partition(" ")
    if day.lower() in _DAYS_AGO:
        text, spelling = f"{today - timedelta(_DAYS_AGO[day.lower()])} {clock}".strip(), by_look
    elif is_time_of_day(text) and not _is_read_by(spelling, text):
        text, spelling = f"{today} {text}", by_look
    if not _is_read_by(spelling, text):
        spelling = by_look
        if re.fullmatch(r"(19|20)\d{6}", text):
            spelling = by_look._replace(format="%Y%m%d")
        elif re.fullmatch(rf"[-+]?\d{{1,{_LEAST_EPOCH_DIGITS - 1}}}(\.\d*)?", text):
            return None
    time, is_time = parse_time(spelling.parser(), text.encode("utf-8", "surrogateescape"))
    if is_time and time is None:
        raise ParameterError(
            f"{text!r} can be read in two ways; write it like '2026-03-02 14:00+01:00'"
        )
    return time


def _is_read_by(spelling: TimeSpelling, text: str) -> bool:
    """Whether it is in the format that the user has given for the records' times."""
    from hitters.records._times import parse_time

    data = text.encode("utf-8", "surrogateescape")
    return bool(spelling.format or spelling.unit) and parse_time(spelling.parser(), data)[1]

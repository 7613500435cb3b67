"""Parsing of durations, time zones and time formats, as users give them."""

from __future__ import annotations

import re
import time
from datetime import datetime, timedelta, timezone, tzinfo
from functools import partial
from typing import NamedTuple

from hitters.common.errors import ParameterError
from hitters.keys._time_parser import TimeParser
from hitters.keys._zones import Zone

SECOND = 10**6  # all times are in microseconds
MINUTE, HOUR, DAY, WEEK = 60 * SECOND, 3600 * SECOND, 86400 * SECOND, 604800 * SECOND
_LONGEST = 10_000 * 366 * DAY
_UNITS = {
    "w": (WEEK, "w|weeks?"),
    "d": (DAY, "d|days?"),
    "h": (HOUR, "h|hrs?|hours?"),
    "m": (MINUTE, "m|mins?|minutes?"),
    "s": (SECOND, "s|secs?|seconds?"),
    "ms": (1000, "ms"),
    "us": (1, "us"),
}
_PART = r"(\d{1,18})(?:\.(\d{1,9}))?\s*([a-z]+)\s*"
# The time formats that mean a number since the epoch, with its unit in nanoseconds.
_NUMBERS = {"s": 10**9, "%s": 10**9, "ms": 10**6, "us": 10**3, "ns": 1, "excel": 1000 * DAY}
_SHORTHANDS = {"F": "%Y-%m-%d", "T": "%H:%M:%S", "R": "%H:%M", "D": "%m/%d/%y", "h": "%b"}
_DIRECTIVES = "YymbBdejHIMSfpaAzZ%"
_EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)
# The seconds within which every zone's local time is one that `datetime` can hold.
_FIRST, _LAST = -62135596800 + 86400, 253402300799 - 86400

Duration = str | timedelta


def duration(name: str, value: Duration | int, least: int = 1) -> int:
    """A text such as 10s or 1h30m, or a timedelta, in microseconds."""
    if isinstance(value, timedelta):
        total = value // timedelta(microseconds=1)
    elif str(value).strip() == "0":
        total = 0
    else:
        text, total = str(value).strip(), 0
        refusal = ParameterError(f"{name} must be a time like 10s, 5m, 1h, 1d or 1w, not {value!r}")
        if not re.fullmatch(f"(?:{_PART})+", text):
            raise refusal
        for whole, decimals, unit in re.findall(_PART, text):
            sizes = [size for size, names in _UNITS.values() if re.fullmatch(names, unit)]
            if not sizes:
                raise refusal
            total += int(whole + decimals) * sizes[0] // 10 ** len(decimals)
    if not least <= total <= _LONGEST:
        low = "above 0" if least else "at least 0"
        raise ParameterError(f"{name} must be {low} and at most 10,000 years, not {value}")
    return total


def duration_text(length: int) -> str:
    """As `duration` reads it, in the largest unit that divides it."""
    unit = next(unit for unit, (size, _) in _UNITS.items() if length % size == 0)
    return f"{length // _UNITS[unit][0]}{unit}" if length else "0s"


def zone_of(name: str) -> tzinfo:
    """UTC, an offset such as +02:00, or a name such as Europe/Paris."""
    if not isinstance(name, str):
        raise ParameterError(f"timezone must be a name such as 'Europe/Paris', not {name!r}")
    if name.upper() in ("UTC", "Z", "GMT"):
        return timezone.utc
    if match := re.fullmatch(r"(?:UTC|GMT)?([-+])([01]?\d|2[0-3])(?::?([0-5]\d))?", name):
        offset = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
        return timezone(-offset if match[1] == "-" else offset)
    from zoneinfo import ZoneInfo

    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ParameterError(
            f"unknown time zone {name[:60]!r}; try a name like Europe/Paris, or an offset: +02:00"
        ) from None


def offset_at(zone: tzinfo, second: int, local: bool) -> int:
    """The zone's UTC offset in seconds at a time, which is wall-clock time if `local`.

    An ambiguous wall-clock time is taken as its first occurrence.
    """
    moment = _EPOCH + timedelta(seconds=min(max(second, _FIRST), _LAST))
    offset = (moment.replace(tzinfo=zone) if local else moment.astimezone(zone)).utcoffset()
    return round(offset.total_seconds()) if offset else 0


def local_offset(zone: tzinfo, second: int, name: bytes = b"") -> int:
    """As `offset_at` for a wall-clock time, but the zone's abbreviation may pick the second."""
    if name:
        again = (_EPOCH + timedelta(seconds=second)).replace(tzinfo=zone, fold=1)
        if again.replace(fold=0).tzname() != name.decode().upper() == again.tzname():
            return (again.utcoffset() or timedelta()) // timedelta(seconds=1)
    return offset_at(zone, second, local=True)


def moment_at(microseconds: int, zone: tzinfo, local: bool = False) -> datetime:
    """The datetime of a UTC time, or a wall-clock one if `local`, clamped to years 1 to 9999."""
    clamped = min(max(microseconds, (_FIRST - 86400) * SECOND), (_LAST + 86400) * SECOND)
    moment = _EPOCH + timedelta(microseconds=clamped)
    if not _FIRST * SECOND <= clamped <= _LAST * SECOND:
        return moment
    if local:  # the round trip through UTC normalises a time in a daylight-saving gap
        moment = moment.replace(tzinfo=zone).astimezone(timezone.utc)
    return moment.astimezone(zone)


def iso_text(moment: datetime) -> str:
    text = moment.isoformat()
    return text.removesuffix("+00:00") + "Z" if text.endswith("+00:00") else text


class TimeSpelling(NamedTuple):
    """The picklable arguments of a `TimeParser`. `spelling_of` makes one."""

    format: str
    unit: int
    timezone: str | None
    now: int
    known: int = 0  # `TimeParser.known` after an earlier part of the same input

    def parser(self) -> TimeParser:
        zone = None
        if self.timezone is not None:
            zone = Zone(partial(local_offset, zone_of(self.timezone)))
        pattern = self.format.encode("utf-8", "surrogateescape")
        return TimeParser(pattern, self.unit, zone, self.now, self.known)


def spelling_of(time_format: str | None, zone: str | None) -> TimeSpelling:
    now = int(time.time())
    if time_format is None or time_format in _NUMBERS:
        return TimeSpelling("", _NUMBERS.get(time_format or "", 0), zone, now)

    def expanded(match: re.Match[str]) -> str:
        letter = match[1]
        if letter not in _SHORTHANDS and not (letter and letter in _DIRECTIVES):
            known = " ".join(f"%{letter}" for letter in _DIRECTIVES + "".join(_SHORTHANDS))
            raise ParameterError(f"the time format has {match[0]!r}, which is none of {known}")
        return _SHORTHANDS.get(letter, f"%{letter}")

    pattern = re.sub(r"%-?(.?)", expanded, time_format.strip())
    if not re.search("%[^%]", pattern.replace("%%", "")) or "\0" in pattern:
        raise ParameterError(
            "the time format must be s, ms, us, ns, excel or a pattern like '%d/%m/%Y %H:%M', "
            f"not {time_format!r}"
        )
    return TimeSpelling(pattern, 0, zone, now)

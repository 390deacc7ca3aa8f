"""Dates and times as people write them."""

import re
import warnings
from collections.abc import Callable, Sequence
from typing import NoReturn

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from discflux.io.tables.clocks import DAY, plain_clock

# Day and month in either order, then perhaps a year, then perhaps a time.
_DAY_AND_MONTH = re.compile(r"(\d\d?)([./-]) ?(\d\d?)(?:\2 ?(\d{4}|\d\d)|\.)?(?:[ ,T]+(.*))?", re.S)
_CLOCK = re.compile(r"\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[+-]\d\d:\d\d)?")
_DAY_THEN_CLOCK = re.compile(r"(\d{4}-\d\d-\d\d)[ T](.+)")
_ZONE = re.compile(
    r"((?::\d\d|T\d{2,6})(?:\.\d+)?(?:\s*[aApP][mM])?)\s*"
    r"(?:Z|UTC|GMT|(?:UTC|GMT)?([+-])(1[0-4]|0?\d)(?::?([0-5]\d))?)$"
)
_MIDNIGHT = re.compile(r"(?<=[ T])24(?=:00(?::00)?$)")
_LEAP_YEAR = "2000"
# Such as 20240331 or 202403311705, which look like numbers.
COMPACT = re.compile(r"((?:19|20)\d\d)(0[1-9]|1[0-2])([0-2]\d|3[01])((?:\d\d){0,3})")


def parse_dates(
    texts: Sequence[str],
    day_first: bool | None,
    fail: Callable[[int, str], NoReturn],
    note: Callable[[str], None],
) -> tuple[NDArray[np.datetime64], NDArray[np.float64]]:
    """Return the moments that texts name, and the seconds by which their zone is ahead of UTC.

    Moments with a zone are in UTC, and the others have NaN for it. Empty texts are NaT.
    `fail` is called with the index of a text and what is wrong with it.
    """
    matches = [_DAY_AND_MONTH.fullmatch(text) for text in texts]
    if day_first is None:
        day_first = _evident_order(matches, fail)
    if any(match and not match[4] for match in matches):
        note(f"has dates without a year, for which {_LEAP_YEAR} was assumed")
    if any(match and len(match[4] or "") == 2 for match in matches):
        note("has years of two digits, which were taken to come last")
    plain = [_plain(text, match, day_first) for text, match in zip(texts, matches, strict=True)]
    zones = [_ZONE.search(text) for text in plain]
    zoned = {bool(zones[index]): index for index, text in enumerate(plain) if text}
    if len(zoned) == 2:
        fail(zoned[False], "has no time zone, but other rows have one; give all or none")
    offsets = np.array([_offset(zone) if zone else np.nan for zone in zones])
    plain = [text[: zone.end(1)] if zone else text for text, zone in zip(plain, zones, strict=True)]
    day_ends = np.array([bool(_MIDNIGHT.search(text)) for text in plain], dtype=bool)
    plain = [_MIDNIGHT.sub("00", text) for text in plain]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # what pandas cannot read is reported below
        moments = pd.to_datetime(plain, format="mixed", errors="coerce", utc=True)
    # A missing year would be filled in with 1, and nanoseconds reach only so far.
    for index in np.flatnonzero(~((moments.year > 1700) & (moments.year < 2250))).tolist():
        if texts[index]:
            fail(index, "is not a date or time; write it like 2024-03-31 17:05:00")
    moments += pd.to_timedelta(day_ends * DAY - np.nan_to_num(offsets).astype(int), unit="s")
    return np.asarray(moments.tz_localize(None), dtype="datetime64[ns]"), offsets


def _offset(zone: re.Match[str]) -> float:
    return (int(zone[3] or 0) * 3600 + int(zone[4] or 0) * 60) * (-1 if zone[2] == "-" else 1)


def _evident_order(
    matches: Sequence[re.Match[str] | None], fail: Callable[[int, str], NoReturn]
) -> bool:
    dates = [(index, match) for index, match in enumerate(matches) if match]
    for _, match in dates:
        if max(int(match[1]), int(match[3])) > 12:
            return int(match[1]) > 12
    for index, match in dates:
        # Nobody puts the month first between dots.
        if match[2] != "." and int(match[1]) != int(match[3]):
            fail(index, "may have the day or the month first; give day_first=True or False")
    return True


def _plain(text: str, match: re.Match[str] | None, day_first: bool) -> str:
    if match:
        day, month = (match[1], match[3]) if day_first else (match[3], match[1])
        year = match[4] or _LEAP_YEAR
        if len(year) == 2:
            year = ("20" if year < "69" else "19") + year
        # pandas would swap an impossible month with the day.
        text = f"{year}-{month:0>2}-{day:0>2} {match[5] or ''}" if int(month) <= 12 else ""
    elif compact := COMPACT.fullmatch(text):
        text = "{}-{}-{}T{:0<6}".format(*compact.groups())
    elif _CLOCK.fullmatch(clock := plain_clock(text)):
        text = f"1970-01-01 {clock}"
    elif len(text) > 80 or sum(map(str.isdigit, text)) < 3:
        text = ""  # such as "now"
    if parts := _DAY_THEN_CLOCK.fullmatch(text):
        text = f"{parts[1]}T{clock}" if (clock := plain_clock(parts[2])) != parts[2] else text
    return text.strip()

"""Times of day as people write them, and ranges of them such as 07:00-07:15."""

import math
import re
from collections.abc import Sequence

DAY = 86_400

_HALF = r"(?:\s*([ap])\.?\s?m\b\.?)?"
# 7:30, 7.30.00, 7h30, 7:30 p.m., 7 pm, 07:30 Uhr
_CLOCK = re.compile(
    rf"(\d\d?)(?:(?::|\.|\s?h\s?)([0-5]\d)(?:[:.]([0-5]\d(?:[.,]\d+)?))?)?{_HALF}(?:\s*(h|hrs|uhr))?",
    re.IGNORECASE,
)
_END = r"(?:\d{3,4}|\d\d?(?:[:.h]\d\d){0,2}h?)(?:\s*[ap]\.?\s?m\b\.?)?"
_RANGE = re.compile(
    rf"(|.*[\sT])({_END})(\s*(?:[-–—~]|to|bis)\s*)({_END})(?:\s*(?:h|uhr))?", re.IGNORECASE
)
_DATED = re.compile(r"([^:]{6,}?)[\sT,]+(\d\d?:\d\d.*)")
_DATED_ENDS = re.compile(r"([^:]{6,}?)[ T]([\d:]+)\s*(?:[-–/]|to)\s*\d[\d./-]{7,9}[ T]([\d:]+)")
# The days on which spreadsheets and databases put a time that has none.
_DUMMY_YEAR = re.compile(r"1899|1900|1904|0001|1970")


def plain_clock(text: str) -> str:
    """Return a time of day as H:MM:SS, and any other text as it is."""
    found = _CLOCK.fullmatch(text)
    if not found or not any(found.groups()[1:]) or (found[4] and int(found[1]) > 12):
        return text
    hour = int(found[1]) % 12 + 12 * (found[4] in "pP") if found[4] else int(found[1])
    return f"{hour:02}:{found[2] or '00'}:{(found[3] or '00').replace(',', '.')}"


def without_dummy_dates(texts: Sequence[str], *, has_days: bool) -> list[str]:
    """Return times without the date that a program added. With `has_days`, one for all is such."""
    found = [_DATED.fullmatch(text) if len(text) <= 80 else None for text in texts]
    dates = {match[1] for match in found if match}
    is_zoned = any(re.search("[Z+-]", match[2]) for match in found if match)
    are_dummies = all(map(_DUMMY_YEAR.search, dates)) and (has_days or "1970" not in "".join(dates))
    if are_dummies or (has_days and len(dates) == 1 and not is_zoned):
        return [match[2] if match else text for match, text in zip(found, texts, strict=True)]
    return list(texts)


def has_date(text: str) -> bool:
    """Tell whether a time brings its own date."""
    return len(text) > 80 or bool(_DATED.fullmatch(text)) or bool(re.match(r"\d{8}|\d{4}-", text))


def split_ranges(texts: Sequence[str], *, has_days: bool) -> tuple[list[str], list[float]]:
    """Return where distinct ranges of time begin, and their seconds; other texts last NaN."""
    found = {text: _range(text, has_days) for text in texts if len(text) <= 80}
    spans = {text: _span(match) for text, match in found.items() if match}
    if _are_zones([match for match in found.values() if match]):
        spans = {}
    pairs = [spans.get(text, (text, math.nan)) for text in texts]
    return [start for start, _ in pairs], [length for _, length in pairs]


def _range(text: str, has_days: bool) -> re.Match[str] | None:
    """Match a range, but no date such as 04-01, and no zone after seconds or after ISO's T."""
    both = _DATED_ENDS.fullmatch(text)
    match = _RANGE.fullmatch(both.expand(r"\1 \2 to \3") if both else text)
    if not match or math.isnan(_span(match)[1]) or match[1].endswith("T"):
        return None
    is_date = not (has_days or re.search(r"\D|\d{3}", match[2]) or re.search(r"\D", match[4]))
    is_zone = match[3] == "-" and match[2].count(":") > match[4].count(":")
    return None if is_date or is_zone else match


def _are_zones(ranges: list[re.Match[str]]) -> bool:
    """Tell whether the ends in texts like 06:00-07:00 are zones, which stay as time moves on."""
    if not ranges or not all(match[3] == "-" and ":" in match[4] for match in ranges):
        return False
    starts, ends = ({_seconds(match[part]) for match in ranges} for part in (2, 4))
    if max(ends) > 12 * 3600 or max(ends) - min(ends) > 3600:
        return False
    is_long = any(_span(match)[1] > DAY / 4 for match in ranges)
    return is_long or len(ends) < len(starts) or (len(ends) == 1 and bool(ranges[0][1]))


def _span(match: re.Match[str]) -> tuple[str, float]:
    half = re.search(r"[ap]\.?\s?m\.?$", match[4], re.IGNORECASE)
    end, start = _seconds(match[4]), _seconds(match[2])
    if half and not re.search("[ap]", match[2], re.IGNORECASE):  # as in 7:00-7:15 PM
        start = end - ((end - start) % (DAY / 2) or DAY / 2)
    if math.isnan(start + end):
        return match.string, math.nan
    minutes, seconds = divmod(int(start % DAY), 60)
    return f"{match[1]}{minutes // 60:02}:{minutes % 60:02}:{seconds:02}", (
        end - start
    ) % DAY or DAY


def _seconds(text: str) -> float:
    text = re.sub(r"^(\d\d?)(\d\d)(?!\d)", r"\1:\2", text)
    clock = plain_clock(f"{text}:00" if len(text) <= 2 else text)
    if not re.fullmatch(r"([01]\d|2[0-4]):[0-5]\d:[0-5]\d", clock):
        return math.nan
    return sum(int(part) * size for part, size in zip(clock.split(":"), (3600, 60, 1), strict=True))

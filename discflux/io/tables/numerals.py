"""Numbers as people write them: with a decimal point or comma, and digits in groups."""

import math
import re
from collections.abc import Iterable

_SPACES = " \u00a0\u202f\u2009'’"
_PATTERNS = {
    mark: re.compile(
        rf"[+\-−]?(?:\d*|[1-9]\d{{0,2}}(?:[{other}{_SPACES}]\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}})"
        rf"(?:[{mark}]\d*)?(?:[eE][+-]?\d+)?"
    )
    for mark, other in (".,", ",.")
}
_TO_PLAIN = {mark: str.maketrans(mark + "−", ".-", other + _SPACES) for mark, other in (".,", ",.")}
# 1.234 and 1,234 are each either a little over one or over a thousand.
AMBIGUOUS = re.compile(r"[+\-−]?[1-9]\d{0,2}[.,]\d{3}")


def parse_number(text: str, mark: str) -> float:
    """Return the number in a text whose decimal mark is `mark`, or NaN if it holds none."""
    try:
        return float(text.translate(_TO_PLAIN[mark])) if _fits(text, mark) else math.nan
    except ValueError:
        return math.nan


def evident_mark(texts: Iterable[str]) -> str | None:
    """Return the decimal mark of the first text that is a number under just one of the two."""
    for text in texts:
        if "." in text or "," in text:
            marks = [mark for mark in ".," if not math.isnan(parse_number(text, mark))]
            if len(marks) == 1:
                return marks[0]
    return None


def _fits(text: str, mark: str) -> bool:
    return len(text) < 400 and _PATTERNS[mark].fullmatch(text) is not None

"""Quantities such as "100 km/h", in metres, seconds and vehicles."""

import math
import re
from fractions import Fraction
from functools import lru_cache
from typing import Any, Literal, TypeAlias, cast

from discflux.io.unit_names import PREFIXES, SIZES
from discflux.model.errors import InputError

Kind: TypeAlias = Literal["length", "time", "speed", "flow", "density"]
# A size, the powers of length and time, and whether it is for each lane.
_Measured: TypeAlias = tuple[float, tuple[int, int], bool]

_EXAMPLES = {
    "length": "2 km",
    "time": "5 min",
    "speed": "100 km/h",
    "flow": "1800 veh/h",
    "density": "150 veh/km",
}
# The field's own words. A passenger-car unit counts as one vehicle, as all vehicles are alike.
_SPELLINGS = {
    **dict.fromkeys(("kph", "kmh", "kmph"), "km/h"),
    **dict.fromkeys(("v", "veh", "vehs", "vehicle", "vehicles", "car", "cars", "trips"), "1"),
    **dict.fromkeys(("pc", "pcs", "pcu", "pcus", "pce", "kfz", "fz", "mvt"), "1"),
    "mph": "mi/h",
    "mps": "m/s",
}
_SPELLINGS |= {
    f"{what}p{short}{lane}": f"1/{unit}{per_lane}"
    for what in ("v", "pc", "pcu")
    for short, unit in {"h": "h", "d": "d", "km": "km", "k": "km", "m": "mi"}.items()
    for lane, per_lane in {"": "", "pl": "/lane"}.items()
}
_PER_LANE = re.compile(
    r"\s*/\s*(?:lanes?|ln)\b(?![ -][a-z])|(?<=/)\s*(?:lane|ln)[ -]|[ -](?:lane|ln)$"
)
_POWERS = {"length": (1, 0), "time": (0, 1), "speed": (1, -1), "flow": (0, -1), "density": (-1, 0)}
_NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
_QUANTITY = re.compile(rf"\s*({_NUMBER})\s*([^\d\s.,].*)?", re.DOTALL)
# A word, or a word over a word that may carry a number, as in "veh/5 min". Nothing to compute.
_UNIT = re.compile(r"([a-zµ_]+|1|)(?:\s*/\s*(\d+(?:\.\d+)?)?[\s-]*([a-zµ_]+))?")
_INVERSE = re.compile(r"[ ·*.]?([a-z]+)(?:\^?[-−]1|⁻¹)")  # as in "km h-1"
_CLOCK = re.compile(r"(\d+)((?::[0-5]\d){1,2}(?:\.\d+)?)\s*([^\W\d]+)")
_TERM = re.compile(r"(\d+(?:\.\d+)?)(?![eE][+-]?\d)\s*([^\W\d]+)\s*")
_PERCENT = re.compile(r"\s*([+-]?(?:\d{1,30}\.?\d{0,30}|\.\d{1,30})(?:[eE][+-]?\d\d?)?)\s*%\s*")
_LONGEST = 80


def to_si(value: object, kind: Kind, *, lanes: Any = None) -> float:
    """Return a text such as "100 km/h", "1 h 30 min" or "1:30 h" in SI units.

    It must name a unit of the right `kind`. One for each lane is multiplied by `lanes`.
    """
    example = f'give a {kind} such as "{_EXAMPLES[kind]}"'
    text = str(value).replace("−", "-").strip()
    match = _QUANTITY.fullmatch(text) if len(text) <= _LONGEST else None
    if match is None:
        hint = ", with a decimal point and no separators" if "," in text else ""
        raise InputError(f'"{text[:_LONGEST]}" is not a number with a unit; {example}{hint}')
    if match[2] is None:
        raise InputError(f"{text} has no unit; {example}")
    if kind == "time" and ":" in text:
        return _clock_time(text)
    terms = _TERM.findall(text) if re.fullmatch(f"(?:{_TERM.pattern}){{2,}}", text) else []
    sizes = [unit_factor(unit, kind, lanes=lanes) for _, unit in terms]
    if not terms or sizes != sorted(set(sizes), reverse=True):
        terms, sizes = [match.groups()], [unit_factor(match[2], kind, lanes=lanes)]
    first, *rest = (float(number) * size for (number, _), size in zip(terms, sizes, strict=True))
    if not math.isfinite(result := sum(rest, first)):
        raise InputError(f'"{text}" is too large; {example}')
    return float(result)


def to_share(value: Any) -> Any:
    """Return a text such as "10%" as 0.1, and anything else as it is."""
    percent = _PERCENT.fullmatch(value) if isinstance(value, str) else None
    return float(Fraction(percent[1]) / 100) if percent else value


def unit_factor(unit: object, kind: Kind, *, lanes: Any = None) -> Any:
    """Return the size in SI units of a unit such as "mi", "km/h", "veh/5 min" or "0.01 h".

    One for each lane, such as "vphpl" or "veh/km/lane", is multiplied by `lanes`.
    """
    example = f'give a unit of {kind} such as "{_EXAMPLES[kind].split()[1]}"'
    text = str(unit).strip()
    if not is_unit(unit):
        raise InputError(f'"{text[:_LONGEST]}" is not a known unit; {example}')
    factor, powers, is_per_lane = cast(_Measured, _measure(text.lower()))
    if powers != _POWERS[kind] or (is_per_lane and kind not in ("flow", "density")):
        named = (f"a unit of {k}" for k, p in _POWERS.items() if p == powers and k != kind)
        raise InputError(f'"{text}" is {next(named, "another unit")}; {example}')
    if is_per_lane and lanes is None:
        raise InputError(f'"{text}" is for one lane, but all lanes together are needed; {example}')
    return factor * lanes if is_per_lane else factor


def is_unit_of(text: object, kind: Kind) -> bool:
    """Tell whether a text is a unit of one kind, be it for one lane or for all."""
    try:
        return bool(unit_factor(text, kind, lanes=1))
    except InputError:
        return False


def is_unit(text: object) -> bool:
    """Tell whether a text is a unit of any kind."""
    return (
        isinstance(text, str)
        and len(text.strip()) <= _LONGEST
        and bool(_measure(text.strip().lower()))
    )


def _clock_time(text: str) -> float:
    """Return "1:30 h" or "1:30 min" in seconds. The unit is that of the first number."""
    match = _CLOCK.fullmatch(text)
    parts = [float(part) for part in (match[1] + match[2]).split(":")] if match else []
    size = unit_factor(match[3], "time") if match else 0
    if size not in (3600, 60)[: 4 - len(parts)]:
        raise InputError(f'"{text}" is not a duration; write it like "1:30 h" or "90 min"')
    return float(sum(part * (size / 60**place) for place, part in enumerate(parts)))


@lru_cache(maxsize=256)
def _measure(text: str) -> _Measured | None:
    """Return what a unit in lower case measures, or None if it is unknown."""
    scale = 1.0
    if (scaled := _QUANTITY.fullmatch(text)) and scaled[2]:
        scale, text = float(scaled[1]), scaled[2]
    text = _INVERSE.sub(r"/\1", re.sub(r"(^|\s)per\s", "/", text))
    text = re.sub("[a-z]+", lambda word: _SPELLINGS.get(word[0], word[0]), text)
    text, lanes = _PER_LANE.subn("", text)
    match = _UNIT.fullmatch(text.strip())
    if match is None or not text or lanes > 1:
        return None
    above, below = _word(match[1] or "1"), _word(match[3] or "1")
    count = float(match[2] or 1)
    if above is None or below is None or not count or not 1e-30 < scale < 1e30:
        return None
    powers = (above[1][0] - below[1][0], above[1][1] - below[1][1])
    return scale * above[0] / (count * below[0]), powers, bool(lanes)


def _word(word: str) -> tuple[float, tuple[int, int]] | None:
    if word == "1":
        return 1, (0, 0)
    singular = word.removesuffix("s")
    for stem, shortest in ((word, 1), (singular, 2)):  # "ms" is no plural
        for prefix, factor in {"": 1, **PREFIXES}.items():
            name = stem.removeprefix(prefix)
            for kind, sizes in SIZES.items():
                if stem.startswith(prefix) and len(name) >= shortest and name in sizes:
                    return factor * sizes[name], _POWERS[kind]
    return None

"""Quantities such as "100 km/h", in metres, seconds and vehicles."""

import math
import re
from functools import lru_cache
from typing import Literal, TypeAlias

from discflux.io.unit_names import PREFIXES, SIZES
from discflux.model.errors import InputError

Kind: TypeAlias = Literal["length", "time", "speed", "flow", "density"]

_EXAMPLES = {
    "length": "2 km",
    "time": "5 min",
    "speed": "100 km/h",
    "flow": "1800 veh/h",
    "density": "150 veh/km",
}
# The field's own words.
_SPELLINGS = {
    **dict.fromkeys(("kph", "kmh", "kmph"), "km/h"),
    **dict.fromkeys(("veh", "vehs", "vehicle", "vehicles", "cars"), "1"),
    "mph": "mi/h",
    "mps": "m/s",
    "vph": "1/h",
    "vpkm": "1/km",
    "vpm": "1/mi",
}
_POWERS = {"length": (1, 0), "time": (0, 1), "speed": (1, -1), "flow": (0, -1), "density": (-1, 0)}
_NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
_QUANTITY = re.compile(rf"\s*({_NUMBER})\s*([^\d\s.,].*)?", re.DOTALL)
# A word, or a word over a word that may carry a number, as in "veh/5 min". Nothing to compute.
_UNIT = re.compile(r"([a-zµ_]+|1|)(?:\s*/\s*(\d+(?:\.\d+)?)?\s*([a-zµ_]+))?")
_LONGEST = 80


def to_si(value: object, kind: Kind) -> float:
    """Return a text such as "100 km/h" in SI units. It must name a unit of the right `kind`."""
    example = f'give a {kind} such as "{_EXAMPLES[kind]}"'
    text = str(value).replace("−", "-").strip()
    match = _QUANTITY.fullmatch(text) if len(text) <= _LONGEST else None
    if match is None:
        hint = ", with a decimal point and no separators" if "," in text else ""
        raise InputError(f'"{text[:_LONGEST]}" is not a number with a unit; {example}{hint}')
    if match[2] is None:
        raise InputError(f"{text} has no unit; {example}")
    result = float(match[1]) * unit_factor(match[2], kind)
    if not math.isfinite(result):
        raise InputError(f'"{text}" is too large; {example}')
    return result


def unit_factor(unit: object, kind: Kind) -> float:
    """Return the size in SI units of a unit such as "mi", "km/h", "veh/5 min" or "0.01 h"."""
    example = f'give a unit of {kind} such as "{_EXAMPLES[kind].split()[1]}"'
    text = str(unit).strip()
    measured = _measure(text.lower()) if isinstance(unit, str) and len(text) <= _LONGEST else None
    if measured is None:
        raise InputError(f'"{text[:_LONGEST]}" is not a known unit; {example}')
    factor, powers = measured
    if powers != _POWERS[kind]:
        found = next((f"a unit of {k}" for k, p in _POWERS.items() if p == powers), "another unit")
        raise InputError(f'"{text}" is {found}; {example}')
    return factor


@lru_cache(maxsize=256)
def _measure(text: str) -> tuple[float, tuple[int, int]] | None:
    """Return a unit's size and its powers of length and time, or None if it is unknown."""
    scale = 1.0
    if (scaled := _QUANTITY.fullmatch(text)) and scaled[2]:
        scale, text = float(scaled[1]), scaled[2]
    text = re.sub(r"(^|\s)per\s", "/", text)
    match = _UNIT.fullmatch(re.sub("[a-z]+", lambda word: _SPELLINGS.get(word[0], word[0]), text))
    if match is None or not text:
        return None
    above, below = _word(match[1] or "1"), _word(match[3] or "1")
    count = float(match[2] or 1)
    if above is None or below is None or not count or not 1e-30 < scale < 1e30:
        return None
    powers = (above[1][0] - below[1][0], above[1][1] - below[1][1])
    return scale * above[0] / (count * below[0]), powers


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

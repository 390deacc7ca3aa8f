"""What the header of a TNTP file says: the order of its columns, and sometimes their units."""

import re
from collections.abc import Container, Iterable, Sequence

from discflux.io.tables.layout import header_key
from discflux.io.tables.table import Columns
from discflux.io.units import Kind, unit_factor
from discflux.model.errors import InputError

_LINES_SEARCHED = 20
_LONGEST_NAME = 4  # words, as in "free flow travel time"
_UNIT = re.compile(r"(length|time|fftt) ?[(\[]([^()\[\]]{1,20})[)\]]", re.IGNORECASE)


def header_cells(line: str, separator: str | None) -> list[str]:
    """Return the keys of a header's cells. Between tabs or spaces, one like ":" is no cell."""
    header = re.sub(r"\([^()]*\)|\[[^\[\]]*\]", "", line).strip("~#;, \t")
    keys = [header_key(cell) for cell in header.split(separator)]
    return keys if separator in (",", ";") else list(filter(None, keys))


def find_places(
    preamble: Sequence[str], columns: Columns, usual: int, width: int, separator: str, name: str
) -> dict[str, int]:
    """Return each column's position. The first `usual` are needed, and by default come first."""
    meaning = {header_key(n): c for c, others in columns.items() for n in (c, *others)}
    positional = {column: place for place, column in enumerate(list(columns)[:usual])}
    for line in reversed(preamble[-_LINES_SEARCHED:]):
        is_spaced = len(keys := header_cells(line, separator)) < usual
        if is_spaced:
            keys = _phrases(header_cells(line, None), meaning)
        named = {meaning[key]: i for i, key in enumerate(keys[:width]) if key in meaning}
        if is_spaced and len(keys) != width:
            # An unknown name may be of several words, which hides the places of all after it.
            known = next((i for i, key in enumerate(keys) if key not in meaning), len(keys))
            named = {column: place for column, place in named.items() if place < known}
        if named.keys() >= positional.keys():
            return named
        if len(keys) == width or len(named) > 2:
            if all(positional.get(c, max(i, usual)) == i for c, i in named.items()):
                return positional | named
            if len(named) > 1:
                lacking = ", ".join(column for column in positional if column not in named)
                raise InputError(
                    f'{name}: the header "{" ".join(line.split())[:120]}" is not in the usual '
                    f"order and does not name {lacking}; call the columns {', '.join(positional)}"
                )
    return positional


def stated_units(lines: Iterable[str]) -> dict[Kind, str]:
    """Return the known units that a header gives in brackets, as in "length (ft)"."""
    units: dict[Kind, str] = {}
    for name, unit in (found for line in lines for found in _UNIT.findall(line)):
        kind: Kind = "length" if name.casefold() == "length" else "time"
        try:
            unit_factor(unit, kind)
        except InputError:
            continue
        units[kind] = unit
    return units


def _phrases(words: list[str], known: Container[str]) -> list[str]:
    """Join the words that make one known name, such as "init node"."""
    phrases, start = [], 0
    while start < len(words):
        sizes = range(_LONGEST_NAME, 1, -1)
        size = next((n for n in sizes if "".join(words[start : start + n]) in known), 1)
        phrases.append("".join(words[start : start + size]))
        start += size
    return phrases

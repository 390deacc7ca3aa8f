"""The text of TNTP files: metadata, headers, rows of numbers and blocks of trips."""

import math
import re
from collections import Counter
from collections.abc import Container, Iterable, Mapping, Sequence
from itertools import zip_longest

import numpy as np
import pandas as pd

from discflux.io.networks.reading import Reading
from discflux.io.tables.files import FilePath, kind_of
from discflux.io.tables.layout import MAX_CELLS, Layout, header_key
from discflux.io.tables.numerals import parse_number
from discflux.io.tables.sheets import cells_of_workbook
from discflux.io.tables.table import FORMULA_ERROR, Columns, Table, split_sheet
from discflux.io.units import Kind, is_unit_of
from discflux.model.errors import InputError

MAX_LINES = 20_000_000

_METADATA = re.compile(r"<([^<>]*)>(.*)")
_ROW = re.compile(r"[+-]?\d[\d.]*[\s,;]+[+\-−.]?\d")
_ORIGIN = re.compile(r"origin\s*(\d+)(.*)", re.IGNORECASE)
_LINES_SEARCHED = 20
_LONGEST_NAME = 4  # words, as in "free flow travel time"
_UNIT = re.compile(r"(length|time|fftt) ?[(\[]([^()\[\]]{1,20})[)\]]", re.IGNORECASE)


class TntpText:
    """A file split into `metadata`, the `preamble` above its data, and numbered lines of data."""

    def __init__(self, path: FilePath, reading: Reading) -> None:
        name, text = str(path), _text(path, reading)
        if text.count("\n") > MAX_LINES or text.count(":") > MAX_CELLS // 4:
            raise InputError(
                f"{name} is past the limit of {MAX_LINES:,} lines or {MAX_CELLS // 4:,} trips; "
                "cut out a part"
            )
        self.name, self._reading, self._decimal = name, reading, reading.decimal
        self.metadata: dict[str, str] = {}
        self.preamble: list[str] = []
        self._lines: dict[int, str] = {}
        self._raw = text.replace('"', "").split("\n")
        for number, raw in enumerate(self._raw, start=1):
            line = raw.strip()
            if line.startswith("<") and (entry := _METADATA.match(line)):
                self.metadata[header_key(entry[1])] = entry[2].strip()
            elif self._lines or _starts_data(line):
                if data := _data(line):
                    self._lines[number] = data
            elif line.strip("~#;, \t"):
                self.preamble.append(line)

    @property
    def headings(self) -> list[str]:
        """The texts that may hold a header, such as that of <ORIGINAL HEADER>."""
        return [*self.metadata.values(), *self.preamble]

    def declared(self, key: str) -> float:
        """Return a number of the metadata, or NaN if there is none."""
        value = self.metadata.get(header_key(key), "").partition("~")[0].strip(" \t;,")
        readings = [parse_number(value, mark) for mark in (self._decimal or ".,")]
        number = next((number for number in readings if math.isfinite(number)), math.nan)
        if value and math.isnan(number):
            raise InputError(f'{self.name}: <{key}> is "{value[:60]}"; give a number')
        return number

    def table(self, columns: Columns, usual: int) -> Table:
        """Return the rows. Without a header, they begin with the first `usual` of `columns`."""
        if not self._lines:
            raise InputError(f"{self.name} holds no rows of numbers; give a TNTP file")
        separator, rows, width = self._rows(list(columns)[:usual])
        places = _find_places(self.preamble, columns, usual, width, separator, self.name)
        by_place = dict(enumerate(zip_longest(*rows, fillvalue="")))
        cells = {column: by_place.get(i, [""] * len(rows)) for column, i in places.items()}
        return self._as_table(cells, list(self._lines))

    def trips(self) -> Table:
        """Return blocks of "destination : volume;" under "Origin n" as three columns."""
        cells: dict[str, list[str]] = {"origin": [], "destination": [], "volume": []}
        numbers: list[int] = []
        origin = ""
        for number, line in self._lines.items():
            if heading := _ORIGIN.match(line):
                origin, line = heading[1], heading[2].lstrip(" \t:")
            words = line.replace(";", " ").replace(":", " : ").split()
            pairs = len(words) // 3
            if not origin or len(words) % 3 or words[1::3] != [":"] * pairs:
                raise InputError(
                    f'{self.name}, row {number}: "{line[:80]}" is not a list of trips; '
                    'write "Origin 1", and under it pairs like "2 : 100.0;"'
                )
            cells["origin"] += [origin] * pairs
            cells["destination"] += words[0::3]
            cells["volume"] += words[2::3]
            numbers += [number] * pairs
        return self._as_table(cells, numbers)

    def _rows(self, needed: list[str]) -> tuple[str, list[tuple[str, ...]], int]:
        """Return the separator, the cells of each row, and how many most rows have."""
        lines, usual = self._lines, len(needed)
        first = next(iter(lines.values()))
        separator = "\t" if len(first.split()) >= usual else ";" if ";" in first else ","
        # Tabs also pad, so they mark empty cells only where that agrees with the header.
        named = len(_header_cells(self.preamble[-1], "\t")) if self.preamble else 0
        is_exact = separator != "\t" or len(first.split()) < first.count("\t") + 1 == named
        split = separator if is_exact else None
        rows = [tuple(line.replace(":", " ").split(split)) for line in lines.values()]
        width = Counter(map(len, rows)).most_common(1)[0][0]
        regular = next(n for n, row in zip(lines, rows, strict=True) if len(row) == width)
        separators, uneven = self._raw[regular - 1].count(separator), []
        for index, (number, line) in enumerate(lines.items()):
            if len(rows[index]) != width or width < usual:
                rows[index] = tuple(line.split(separator))
                if len(rows[index]) < usual or (separator != "\t" and len(rows[index]) > width):
                    raise InputError(
                        f'{self.name}, row {number}: "{line[:80]}" does not have '
                        f"{max(width, usual)} values; give {', '.join(needed)}, "
                        "and as many others as in every row"
                    )
                if self._raw[number - 1].count(separator) != separators:
                    uneven.append(f"row {number}")
        kind = f"Rows of {self.name} without the usual {width} values, read from the left"
        self._reading.count(kind, uneven, warn=True)
        return separator, rows, width

    def _as_table(self, cells: Mapping[str, Sequence[str]], numbers: list[int]) -> Table:
        columns = {name: np.fromiter(column, object) for name, column in cells.items()}
        frame = pd.DataFrame(columns, index=np.array(numbers, dtype=int), dtype=object)
        return Table(frame, self.name, {}, decimal=self._decimal)


def _text(path: FilePath, reading: Reading) -> str:
    """Return a file's text, or the cells of a workbook with tabs between them."""
    file, sheet = split_sheet(path)
    if kind_of(file) != "workbook":
        return reading.text(path)
    cells = cells_of_workbook(file, sheet, Layout(()), reading.notes)
    rows = [*cells.title, cells.frame.columns.tolist(), *cells.frame.to_numpy().tolist()]
    return "\n".join(map("\t".join, rows))


def _data(line: str) -> str:
    """Return a line without its comment and the separators round it."""
    is_comment = line.startswith("#") and not FORMULA_ERROR.match(line.rstrip("#"))
    return "" if is_comment else line.partition("~")[0].strip(" \t;,")


def _starts_data(line: str) -> bool:
    """Tell the first row from a title, even if a cell of it is spoilt."""
    data = _data(line)
    cells = re.findall(r"[^\s,;:]+", data)
    numbers = sum(math.isfinite(parse_number(cell, ".")) for cell in cells)
    return bool(_ROW.match(data) or _ORIGIN.match(data)) or (
        numbers > 1 and 2 * numbers > len(cells)
    )


def _header_cells(line: str, separator: str | None) -> list[str]:
    """Return the keys of a header's cells. Between tabs or spaces, one like ":" is no cell."""
    header = re.sub(r"\([^()]*\)|\[[^\[\]]*\]", "", line).strip("~#;, \t")
    keys = [header_key(cell) for cell in header.split(separator)]
    return keys if separator in (",", ";") else list(filter(None, keys))


def _find_places(
    preamble: Sequence[str], columns: Columns, usual: int, width: int, separator: str, name: str
) -> dict[str, int]:
    """Return each column's position. The first `usual` are needed, and by default come first."""
    meaning = {header_key(n): c for c, others in columns.items() for n in (c, *others)}
    positional = {column: place for place, column in enumerate(list(columns)[:usual])}
    for line in reversed(preamble[-_LINES_SEARCHED:]):
        is_spaced = len(keys := _header_cells(line, separator)) < usual
        if is_spaced:
            keys = _phrases(_header_cells(line, None), meaning)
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
        if is_unit_of(unit, kind):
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

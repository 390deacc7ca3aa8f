"""The text of TNTP files: metadata, comments, rows of numbers and blocks of trips."""

import math
import re
from collections import Counter

import numpy as np
import pandas as pd

from discflux.io.networks.reading import Reading
from discflux.io.tables.layout import MAX_CELLS, header_key
from discflux.io.tables.numerals import parse_number
from discflux.io.tables.table import FORMULA_ERROR, Columns, Table
from discflux.io.tntp.header import find_places, header_cells
from discflux.model.errors import InputError

MAX_LINES = 20_000_000

_METADATA = re.compile(r"<([^<>]*)>(.*)")
_ROW = re.compile(r"[+-]?\d[\d.]*[\s,;]+[+\-−.]?\d")
_ORIGIN = re.compile(r"origin\s*(\d+)(.*)", re.IGNORECASE)


class TntpText:
    """A file split into `metadata`, the `preamble` above its data, and numbered lines of data."""

    def __init__(self, text: str, name: str, reading: Reading) -> None:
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

    def __len__(self) -> int:
        return len(self._lines)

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
        places = find_places(self.preamble, columns, usual, width, separator, self.name)
        cells = {c: [row[i] if i < len(row) else "" for row in rows] for c, i in places.items()}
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

    def _rows(self, needed: list[str]) -> tuple[str, list[list[str]], int]:
        """Return the separator, the cells of each row, and how many most rows have."""
        lines, usual = self._lines, len(needed)
        first = next(iter(lines.values()))
        separator = "\t" if len(first.split()) >= usual else ";" if ";" in first else ","
        # Tabs also pad, so they mark empty cells only where that agrees with the header.
        named = len(header_cells(self.preamble[-1], "\t")) if self.preamble else 0
        is_exact = separator != "\t" or len(first.split()) < first.count("\t") + 1 == named
        split = separator if is_exact else None
        rows = [line.replace(":", " ").split(split) for line in lines.values()]
        width = Counter(map(len, rows)).most_common(1)[0][0]
        regular = next(n for n, row in zip(lines, rows, strict=True) if len(row) == width)
        separators, uneven = self._raw[regular - 1].count(separator), []
        for index, (number, line) in enumerate(lines.items()):
            if len(rows[index]) != width or width < usual:
                rows[index] = line.split(separator)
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

    def _as_table(self, cells: dict[str, list[str]], numbers: list[int]) -> Table:
        frame = pd.DataFrame(cells, index=np.array(numbers, dtype=int), dtype=object)
        return Table(frame, self.name, {}, decimal=self._decimal)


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

"""The text of TNTP files: metadata, comments, rows of numbers and blocks of trips."""

import math
import re
from collections import Counter

import numpy as np
import pandas as pd

from discflux.io.layout import MAX_CELLS, header_key
from discflux.io.numerals import parse_number
from discflux.io.table import Columns, Table
from discflux.model.errors import InputError

MAX_LINES = 20_000_000

_METADATA = re.compile(r"<([^<>]*)>(.*)")
_ROW = re.compile(r"[+-]?\d[\d.]*[\s,;]+[+\-−.]?\d")
_ORIGIN = re.compile(r"origin\s*(\d+)(.*)", re.IGNORECASE)


class TntpText:
    """A file split into `metadata`, the `preamble` above its data, and numbered lines of data."""

    def __init__(self, text: str, name: str, decimal: str | None) -> None:
        if text.count("\n") > MAX_LINES or text.count(":") > MAX_CELLS // 4:
            raise InputError(
                f"{name} is past the limit of {MAX_LINES:,} lines or {MAX_CELLS // 4:,} trips; "
                "cut out a part"
            )
        self.name, self._decimal = name, decimal
        self.metadata: dict[str, str] = {}
        self.preamble: list[str] = []
        self._lines: dict[int, str] = {}
        for number, raw in enumerate(text.split("\n"), start=1):
            line = raw.strip()
            if line.startswith("<") and (entry := _METADATA.match(line)):
                self.metadata[header_key(entry[1])] = entry[2].strip()
            elif self._lines or _ROW.match(line) or _ORIGIN.match(line):
                if not line.startswith("#") and (data := line.partition("~")[0].rstrip(" \t;,")):
                    self._lines[number] = data
            elif line.strip("~#;, \t"):
                self.preamble.append(line)

    def __len__(self) -> int:
        return len(self._lines)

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
        first = next(iter(self._lines.values()))
        separator = None if len(first.split()) >= usual else ";" if ";" in first else ","
        rows = [line.replace(":", " ").split(separator) for line in self._lines.values()]
        width = Counter(map(len, rows)).most_common(1)[0][0]
        for index, (number, line) in enumerate(self._lines.items()):
            if len(rows[index]) != width or width < usual:
                # Only tabs show which cell is the empty one.
                rows[index] = line.split(separator or "\t")
                if len(rows[index]) < usual or (separator and len(rows[index]) > width):
                    raise InputError(
                        f'{self.name}, row {number}: "{line[:80]}" does not have '
                        f"{max(width, usual)} values; give {', '.join(list(columns)[:usual])}, "
                        "and as many others as in every row"
                    )
        places = self._places(columns, usual, width, separator)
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

    def _places(
        self, columns: Columns, usual: int, width: int, separator: str | None
    ) -> dict[str, int]:
        """Return each column's position, from the header if there is one that names them."""
        meaning = {header_key(n): c for c, others in columns.items() for n in (c, *others)}
        positional = {column: place for place, column in enumerate(list(columns)[:usual])}
        for line in reversed(self.preamble[-20:]):
            header = re.sub(r"\([^()]*\)", "", line).strip("~#; \t")
            for split in (separator or "\t", None):
                keys = [header_key(word) for word in header.split(split)]
                keys = keys if separator else list(filter(None, keys))  # as ":" is in no row
                named = {meaning[k]: i for i, k in enumerate(keys[:width]) if k in meaning}
                if named.keys() >= positional.keys():
                    return named
                if len(keys) == width and all(positional.get(c, i) == i for c, i in named.items()):
                    return positional | named
        return positional

    def _as_table(self, cells: dict[str, list[str]], numbers: list[int]) -> Table:
        frame = pd.DataFrame(cells, index=np.array(numbers, dtype=int), dtype=object)
        return Table(frame, self.name, {}, decimal=self._decimal)

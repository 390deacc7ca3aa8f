"""The one reader of tables, from files as people save them and from DataFrames."""

import os
import re
import unicodedata
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property, partial
from pathlib import Path
from typing import Any, NoReturn, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from discflux.io.tables.clocks import has_date, plain_clock, split_ranges, without_dummy_dates
from discflux.io.tables.dates import parse_dates
from discflux.io.tables.files import BINARY, FilePath, kind_of
from discflux.io.tables.layout import Cells, Layout, cells_of_text, header_key, split_unit
from discflux.io.tables.numerals import AMBIGUOUS, evident_mark, parse_number
from discflux.io.tables.sheets import cells_of_frame, cells_of_parquet, cells_of_workbook
from discflux.io.tables.text import read_text
from discflux.io.units import Kind, is_unit, unit_factor
from discflux.model.errors import InputError, InputWarning, suggestion

TableSource: TypeAlias = FilePath | pd.DataFrame
Columns: TypeAlias = Mapping[str, Sequence[str]]
Texts: TypeAlias = NDArray[np.object_]

FORMULA_ERROR = re.compile(r"#[A-ZÁÜ¡¿][A-ZÁÜ/0]+[!?]|#{3,}$")  # such as #REF!, in any language

_MISSING = frozenset(("", "-", "na", "n/a", "#n/a", "nan", "null", "none", "<na>", "\\n"))
_TRUE = frozenset(("1", "1.0", "1,0", "true", "t", "yes", "y", "wahr", "vrai", "verdadero"))
_FALSE = frozenset(("0", "0.0", "0,0", "false", "f", "no", "n", "falsch", "faux", "falso"))
_SPACES = str.maketrans(
    dict.fromkeys(map(chr, (0xA0, *range(0x2000, 0x200B), 0x202F, 0x205F, 0x3000)), " ")
    | dict.fromkeys("\u00ad\u200b\u200e\u200f\u2060")
)
_WITH_UNIT = re.compile(r"([+\-−]?[\d.,]*\d)\s*((?![eE][+-]?\d)(?:[^\W\d]|/).*)")
_SHAPEFILE_HEADER = 10  # characters
_LARGEST = 1e30


def read_table(
    source: TableSource,
    columns: Columns | None = None,
    *,
    required: Iterable[str] = (),
    name: str = "the table",
    encoding: str | None = None,
    decimal: str | None = None,
    headerless: Mapping[str, Sequence[str]] | None = None,
) -> "Table":
    """Read delimited text, a workbook, Parquet, or a DataFrame, which errors call `name`.

    `columns` maps the name of each expected column to its other names, best first. `decimal` is
    "." or ",", for files that do not show which they use. `headerless` is that of `Layout`.
    A path such as "book.xlsx#Monday" chooses a sheet.
    """
    columns = {**dict.fromkeys(required, ()), **(columns or {})}
    notes: list[str] = []
    if isinstance(source, pd.DataFrame):
        cells = cells_of_frame(source)
    else:
        name = str(source)
        known = {header_key(n) for column, others in columns.items() for n in (column, *others)}
        cells = _cells_of_file(source, Layout(known, headerless or {}), encoding, notes)
    table = Table(cells.frame, name, columns, separator=cells.separator, decimal=decimal)
    table.title = cells.title
    table.notes += notes
    table.require(*required)
    return table


def split_sheet(path: FilePath) -> tuple[FilePath, str | None]:
    """Return the file and the sheet of a path such as "book.xlsx#Monday"."""
    if isinstance(path, str | os.PathLike) and not os.path.exists(path):  # noqa: PTH110
        found = re.fullmatch(r"(.*\.(?:xls[xmb]?|ods))#(.+)", os.fspath(path), re.IGNORECASE)
        if found:
            return Path(found[1]), found[2]
    return path, None


def _cells_of_file(
    source: FilePath, layout: Layout, encoding: str | None, notes: list[str]
) -> Cells:
    path, sheet = split_sheet(source)
    kind = kind_of(path)
    if kind == "workbook" or sheet:
        return cells_of_workbook(path, sheet, layout, notes)
    if kind == "parquet":
        return cells_of_parquet(path)
    if kind in BINARY and kind not in ("zip", "archive"):
        raise InputError(f"{path} is {BINARY[kind][1]}; give a table as text, workbook or Parquet")
    # One spelling for each accented letter, so that ids agree between files.
    text = unicodedata.normalize("NFC", read_text(path, encoding=encoding, notes=notes))
    return cells_of_text(text, str(path), layout)


class Table:
    """Cells of text, converted a column at a time. Rows that are empty are left out.

    A column is asked for by any spelling of its header, or by a name in `columns`. `rows` holds
    each row's number in the file, `title` the rows above the header, and `notes` a sentence on
    each thing that was assumed.
    """

    title: Sequence[Sequence[str]] = ()

    def __init__(
        self,
        cells: pd.DataFrame,
        name: str,
        columns: Columns,
        *,
        separator: str = ",",
        decimal: str | None = None,
    ) -> None:
        if decimal not in (None, ".", ","):
            raise InputError(f'decimal is {decimal!r}; give "." or ","')
        self.name = name
        self.headers = [str(header).strip() for header in cells.columns]
        self.notes: list[str] = []
        self._aliases, self._separator, self._decimal = columns, separator, decimal
        self._keys = [header_key(header) for header in self.headers]
        self._stems = [header_key(split_unit(header)[0]) for header in self.headers]
        self._cells = [cells.iloc[:, i].to_numpy(dtype=object) for i in range(cells.shape[1])]
        self.rows: NDArray[Any] = cells.index.to_numpy()
        # Files that were joined end to end repeat their header.
        self.keep(~(self._rows_like([""] * len(self.headers)) | self._rows_like(self.headers)))

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, column: str) -> bool:
        return self._position(column) is not None

    def keep(self, wanted: NDArray[np.bool_]) -> None:
        """Forget the rows that are not wanted."""
        if not wanted.all():
            self.rows = self.rows[wanted]
            self._cells = [cells[wanted] for cells in self._cells]

    def clear(self, column: str, unwanted: NDArray[np.bool_]) -> None:
        """Empty the cells of a column that are not wanted."""
        if (position := self._position(column)) is not None:
            self._cells[position] = np.where(unwanted, "", self._cells[position])

    def rename(self, position: int, header: str) -> None:
        """Give a column another header, as one whose own is blank needs."""
        self.headers[position] = header
        self._keys[position] = self._stems[position] = header_key(header)

    def rewrite(self, column: str, respell: Callable[[str], str]) -> None:
        """Give each filled cell of a column another spelling."""
        if (position := self._position(column)) is not None:
            codes, values = self._distinct(column)
            cells = ["" if value.casefold() in _MISSING else respell(value) for value in values]
            self._cells[position] = np.array(cells, dtype=object)[codes]

    def require(self, *columns: str) -> None:
        """Refuse a table that lacks any of these columns."""
        for column in columns:
            if column not in self:
                found = ", ".join(self.headers[:30])[:400]
                hint = suggestion(column, self.headers)
                raise InputError(f'{self.name} has no column "{column}", only: {found}{hint}')

    def header(self, column: str) -> str:
        """Return a column's header as the file spells it."""
        position = self._position(column)
        return column if position is None else self.headers[position]

    def fail(self, index: int, column: str, cause: str) -> NoReturn:
        """Raise an error that names a cell and its value, which `cause` follows as a predicate."""
        value = self.text(column)[index]
        shown = f'"{value[:60]}"' if value else "an empty cell"
        raise InputError(
            f'{self.name}, row {self.rows[index]}, column "{self.header(column)}": {shown} {cause}'
        )

    def refuse(self, wrong: NDArray[np.bool_], column: str, cause: str) -> None:
        """Fail at the first row that is `wrong`, if there is one."""
        if wrong.any():
            self.fail(int(wrong.argmax()), column, cause)

    def text(self, column: str) -> Texts:
        """Return a column's cells without the spaces round them; all are empty if it is absent."""
        codes, values = self._distinct(column)
        return np.array(values, dtype=object)[codes]

    def ids(self, column: str, *, blank: bool = False) -> Texts:
        """Return a column of names, in which 7.0 is 7. A missing one is "" if `blank` allows."""
        codes, values = self._distinct(column)
        if not "".join(values).encode(errors="replace").isdigit():
            wrong = np.array([bool(FORMULA_ERROR.match(value)) for value in values], dtype=bool)
            self.refuse(wrong[codes], column, "is a spreadsheet's error; put the id in its place")
            values = [_as_id(value) for value in values]
        ids: Texts = np.array(values, dtype=object)[codes]
        if not blank:
            self.refuse(ids == "", column, "is not an id; fill it in or remove the row")
        return ids

    def unit(self, column: str) -> str | None:
        """Return what the brackets hold that end a column's header, as in "volume (veh/h)"."""
        return split_unit(self.header(column))[1]

    def has_units(self, column: str) -> bool:
        """Tell whether a column's first value is a number with a unit."""
        position = self._position(column)
        cells = () if position is None else self._cells[position]
        found = _WITH_UNIT.fullmatch(next(filter(None, map(str.strip, cells)), ""))
        return bool(found and is_unit(found[2]))

    def numbers(self, column: str, *, blank: bool = True) -> NDArray[np.float64]:
        """Return a column of finite numbers. A missing one is NaN if `blank` allows."""
        names = map(header_key, (column, *self._aliases.get(column, ())))
        if is_unit(unit := self.unit(column)) and header_key(self.header(column)) not in names:
            self.note(
                column, f'was read as if it named no unit; convert it from "{unit}" if needed'
            )
            warnings.warn(self.notes[-1], InputWarning, stacklevel=2)
        return self._numbers(column, *self._distinct(column), blank)

    def quantities(
        self, column: str, kind: Kind, default: Any, *, lanes: Any = None, blank: bool = True
    ) -> NDArray[np.float64]:
        """Return a column of `numbers` in SI units, by the unit in each cell or else the header.

        Where neither names one, its size is `default`. A unit for each lane needs the `lanes`.
        Both may be a number, or an array with one for each row.
        """
        codes, values = self._distinct(column)
        has_letters = re.search(r"[^\W\d]", "".join(values))
        found = [_WITH_UNIT.fullmatch(value) if has_letters else None for value in values]
        plain = [match[1] if match else value for match, value in zip(found, values, strict=True)]
        numbers = self._numbers(column, codes, plain, blank)
        unit_codes, units = pd.factorize(
            np.array([match[2] if match else self.unit(column) or "" for match in found], object)
        )
        sizes = np.full(len(self), default, dtype=float)
        for code, unit in enumerate(units):
            rows = unit_codes[codes] == code
            try:
                if unit and rows.any():
                    sizes = np.where(rows, unit_factor(unit, kind, lanes=lanes), sizes)
            except InputError as error:
                self.refuse(rows, column, f"cannot be used: {error}")
        return np.asarray(numbers * sizes)

    def _numbers(
        self, column: str, codes: NDArray[np.intp], values: list[str], blank: bool
    ) -> NDArray[np.float64]:
        numbers = self._plain_numbers(values)
        if numbers is None:
            mark = self._mark(column, codes, values)
            numbers = np.array([parse_number(value, mark) for value in values], dtype=float)
        wrong = ~(np.abs(numbers) < _LARGEST)
        if blank:
            wrong[wrong] = [values[i].casefold() not in _MISSING for i in np.flatnonzero(wrong)]
        self.refuse(wrong[codes], column, "is not a usable number; write it like 1234.5")
        return numbers[codes]

    def amounts(self, column: str, *, blank: bool = True) -> NDArray[np.float64]:
        """Return a column of `numbers`, none of which may be negative."""
        numbers = self.numbers(column, blank=blank)
        self.refuse(numbers < 0, column, "is negative; give 0 or more")
        return numbers

    def is_numeric(self, column: str) -> bool:
        """Return whether a column is meant for numbers: at least half of its values are."""
        values = [value for value in self._distinct(column)[1] if value.casefold() not in _MISSING]
        words = sum(all(np.isnan(parse_number(value, mark)) for mark in ".,") for value in values)
        return 2 * words <= len(values)

    def booleans(self, column: str, *, default: bool) -> NDArray[np.bool_]:
        """Return a column of truth values, with `default` where one is missing."""
        codes, values = self._distinct(column)
        words = [value.casefold() for value in values]
        meaning = dict.fromkeys(_MISSING, default) | {w: w in _TRUE for w in _TRUE | _FALSE}
        wrong = np.array([word not in meaning for word in words], dtype=bool)
        self.refuse(wrong[codes], column, "is neither true nor false; write 1 or 0")
        return np.array([meaning[word] for word in words], dtype=bool)[codes]

    def dates(
        self, column: str, clock: str | None = None, *, day_first: bool | None = None
    ) -> NDArray[np.datetime64]:
        """Return the `time` of `periods`."""
        return self.periods(column, clock, day_first=day_first)["time"].to_numpy()

    def periods(
        self, column: str, clock: str | None = None, *, day_first: bool | None = None
    ) -> pd.DataFrame:
        """Return a column of dates and times; the time of day may be in the column `clock`.

        A missing `time` is NaT, and one alone falls on 1970-01-01. One with a zone is in UTC,
        and has an `offset` in seconds. A range such as 07:00-07:15 has a `length` in seconds.
        """
        time_codes, times = self._distinct(clock or column)
        day_codes, days = self._distinct(column if clock else "")
        has_days = any(sum(map(str.isdigit, day)) > 2 for day in days)
        times, lengths = split_ranges(
            without_dummy_dates(times, has_days=has_days), has_days=has_days
        )
        codes, pairs = pd.factorize(day_codes * len(times) + time_codes)
        if clock is None or any(map(has_date, times)):
            values = [times[pair % len(times)] for pair in pairs]
        else:
            days = [re.sub(r"[ T]+00?:00(:00(\.0+)?)?$", "", day) for day in days]
            parts = ((days[pair // len(times)], times[pair % len(times)]) for pair in pairs)
            values = [f"{day} {plain_clock(time)}" if day and time else "" for day, time in parts]

        def fail(index: int, cause: str) -> NoReturn:
            row = int((codes == index).argmax())
            self.fail(
                row, column, f'with "{self.text(clock)[row][:60]}" {cause}' if clock else cause
            )

        given = ["" if value.casefold() in _MISSING else value for value in values]
        moments, offsets = parse_dates(given, day_first, fail, partial(self.note, column))
        length = np.array(lengths)[time_codes]
        return pd.DataFrame({"time": moments[codes], "offset": offsets[codes], "length": length})

    def note(self, column: str, what: str) -> None:
        """Add a note on a column, which `what` follows as a predicate."""
        self.notes.append(f'Column "{self.header(column)}" of {self.name} {what}.')

    def _position(self, column: str) -> int | None:
        names = (column, *self._aliases.get(column, ()))
        spellings = [(name, keys) for keys in (self._keys, self._stems) for name in names]
        for name, keys in spellings + [(name[:_SHAPEFILE_HEADER], self._keys) for name in names]:
            wanted = header_key(name)
            found = [i for i, key in enumerate(keys) if key and key == wanted]
            if any((self._cells[i] != self._cells[found[0]]).any() for i in found[1:]):
                raise InputError(f'{self.name} has {len(found)} columns "{name}"; keep one')
            if found:
                return found[0]
        return None

    def _distinct(self, column: str) -> tuple[NDArray[np.intp], list[str]]:
        """Return a column as indices into its distinct values, so each is converted once."""
        position = self._position(column)
        if position is None:
            return np.zeros(len(self), dtype=np.intp), [""]
        codes, values = pd.factorize(self._cells[position])
        return codes, list(map(str.strip, values.tolist()))

    def _rows_like(self, pattern: Sequence[str]) -> NDArray[np.bool_]:
        """Return which rows equal a pattern, or hold dashes in its place."""
        candidates = np.arange(len(self))
        for cells, wanted in zip(self._cells, pattern, strict=True):
            codes, values = pd.factorize(cells[candidates])
            same = np.fromiter(map({wanted, "-"}.__contains__, map(str.strip, values)), bool)
            candidates = candidates[same[codes]]
        return np.bincount(candidates, minlength=len(self)) > 0

    def _plain_numbers(self, values: list[str]) -> NDArray[np.float64] | None:
        """Convert quickly where every value is written as Python would, and can mean no other."""
        if self._decimal == "," or "_" in "".join(values):
            return None
        doubtful = self._separator != "," and self._decimal is None
        if doubtful and any(map(AMBIGUOUS.fullmatch, values)) and not evident_mark(values):
            return None
        try:
            return np.array([float(value or "nan") for value in values], dtype=float)
        except ValueError:
            return None

    def _mark(self, column: str, codes: NDArray[np.intp], values: list[str]) -> str:
        if mark := self._decimal or evident_mark(values):
            return mark
        unsure = np.array([bool(AMBIGUOUS.fullmatch(value)) for value in values], dtype=bool)
        written = {value[-4] for value in np.array(values, dtype=object)[unsure]}
        usual = {",": ".", ";": ","}.get(self._separator)
        if not written or (written == {usual} and self._marks_elsewhere <= written):
            return usual or "."
        if len(self._marks_elsewhere) != 1:
            cause = 'may hold a decimal mark or a separator of thousands; give decimal="." or ","'
            self.refuse(unsure[codes], column, cause)
        return next(iter(self._marks_elsewhere))

    @cached_property
    def _marks_elsewhere(self) -> set[str]:
        marks = (evident_mark(value.strip() for value in pd.unique(c)) for c in self._cells)
        return {mark for mark in marks if mark}


def _as_id(text: str) -> str:
    if not text.isascii():  # pasted text brings spaces that look like plain ones, or like none
        text = unicodedata.normalize("NFC", text.translate(_SPACES)).strip()
        text = unicodedata.normalize("NFKC", text) if text.isdecimal() else text
    if text.endswith((".0", ",0", ".00", ",00")):
        whole = text.rstrip("0")[:-1]
        return whole if whole.lstrip("-").isdigit() else text
    return "" if text in ("NULL", "null", "NaN", "nan", "#N/A") else text

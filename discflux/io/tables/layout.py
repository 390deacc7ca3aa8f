"""Finding a table in a text or a sheet: its separator, its header and its cells."""

import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Container, Iterator, Mapping, Sequence
from statistics import median_high
from typing import NamedTuple

import pandas as pd

from discflux.model.errors import InputError

MAX_CELLS = 200_000_000
MAX_COLUMNS = 5_000

_SEPARATORS = ",;\t|"
_LINES_SEARCHED = 100
_SPARE_COLUMNS = 4  # room for stray separators at the ends of rows
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]\s*$")


class Layout(NamedTuple):
    """What tells a table's header: the keys of the names that are `known`.

    For formats that have none, `headerless` maps a pattern of a row, joined by commas,
    to the names of their columns.
    """

    known: Container[str]
    headerless: Mapping[str, Sequence[str]] = {}


class Header(NamedTuple):
    """The `names` of the columns, the index of the first row under them, and the rows above."""

    fit: tuple[int, int, int]  # known names, rows of its width, filled cells
    names: list[str]
    first_row: int
    title: list[list[str]]


class Cells(NamedTuple):
    """The texts under a header, indexed by their row in the file."""

    frame: pd.DataFrame
    title: Sequence[Sequence[str]] = ()
    separator: str = ","


def header_key(name: object) -> str:
    """Return a header without the case, spaces and punctuation that people vary."""
    return re.sub(r"[\W_]+", "", str(name).casefold())


def split_unit(header: str) -> tuple[str, str | None]:
    """Return a header without the brackets at its end, and what they hold, such as a unit."""
    plain = unicodedata.normalize("NFKC", header)  # such as full-width brackets
    brackets = _BRACKETS.search(plain) if len(plain) <= 200 else None
    return (plain[: brackets.start()], brackets[1].strip()) if brackets else (plain, None)


def check_cells(rows: int, columns: int, name: str) -> None:
    """Refuse a table that is too large."""
    if columns > MAX_COLUMNS or rows * (columns + _SPARE_COLUMNS) > MAX_CELLS:
        raise InputError(
            f"{name} is past the limit of {MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells; "
            "remove what is not needed"
        )


def cells_of_text(text: str, name: str, layout: Layout) -> Cells:
    """Return the cells of a delimited text."""
    body = text.lstrip("\n")
    blank = len(text) - len(body)
    lines = body[:2_000_000].split("\n", _LINES_SEARCHED)[:_LINES_SEARCHED]
    found = {s: find_header([_fields(line, s) for line in lines], layout) for s in _SEPARATORS}
    separator = max(found, key=lambda separator: found[separator].fit)
    _, names, top, title = found[separator]
    if not any(names):
        raise InputError(f"{name} holds no table; give a header and rows under it")
    check_cells(body.count("\n"), len(names), name)
    # pandas takes the width from the first row that it reads, so that is the header or a blank.
    body = body[sum(len(line) + 1 for line in lines[: top - 1]) :] if top else f"\n{body}"
    width = len(names) + _SPARE_COLUMNS
    cells = _cells(body, separator, width, name, blank + top).iloc[1:]
    cells.index += blank + top
    for column in range(len(names), width):
        for value in cells[column].unique():
            if value.strip():
                raise _too_wide(name, int((cells[column] == value).idxmax()), separator)
    return Cells(cells.iloc[:, : len(names)].set_axis(names, axis="columns"), title, separator)


def find_header(rows: list[list[str]], layout: Layout) -> Header:
    """Return the header among the first rows of a table."""
    filled = [sum(map(bool, row)) for row in rows]
    hits = [len(set(filter(layout.known.__contains__, _keys(row)))) for row in rows]
    if max(hits) > 1:
        top = hits.index(max(hits))
    elif supplied := _supplied_header(rows, layout):
        return supplied
    else:
        # A title is narrower than the rows under it, or most of its cells are empty.
        usual = median_high([count for count in filled if count] or [0])
        fits = (len(row) >= usual and 2 * n > usual for row, n in zip(rows, filled, strict=True))
        top = next((line for line, fit in enumerate(fits) if fit), 0)
    widths = Counter(len(row) for row in rows[top:])
    agreeing = widths[len(rows[top])] if filled[top] > 1 else 0
    return Header((hits[top], agreeing, filled[top]), rows[top], top + 1, rows[:top])


def _supplied_header(rows: list[list[str]], layout: Layout) -> Header | None:
    """Return the header of a format without one, whose rows begin with a digit."""
    top = next((number for number, row in enumerate(rows) if row and row[0][:1].isdigit()), 0)
    for pattern, names in layout.headerless.items():
        lines = (",".join(cell.replace(",", ".") for cell in row) for row in rows[top : top + 3])
        if any(re.match(pattern, line) for line in lines):
            width = max(map(len, rows))
            return Header((MAX_COLUMNS, 0, width), [*names, *[""] * width][:width], top, rows[:top])
    return None


def _keys(row: list[str]) -> Iterator[str]:
    for cell in row[:MAX_COLUMNS]:
        yield header_key(cell)
        if cell.endswith((")", "]", "）")):
            yield header_key(split_unit(cell)[0])


def _fields(line: str, separator: str) -> list[str]:
    try:
        fields = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []
    return [field.strip() for field in fields]


def _cells(body: str, separator: str, width: int, name: str, first_row: int) -> pd.DataFrame:
    try:
        return pd.read_csv(
            io.BytesIO(body.encode(errors="replace")),
            sep=separator,
            header=None,
            names=range(width),
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except pd.errors.ParserError as error:
        if place := re.search(r"fields in line (\d+)", str(error)):
            raise _too_wide(name, first_row + int(place[1]) - 1, separator) from None
        if place := re.search(r"string starting at row (\d+)", str(error)):
            row = first_row + int(place[1])
            raise InputError(f"{name}, row {row}: a quotation mark is never closed") from None
        raise InputError(f"{name} is not a table: {str(error).strip()}") from None


def _too_wide(name: str, row: int, separator: str) -> InputError:
    return InputError(
        f"{name}, row {row}: it has more cells than the header; "
        f"put quotation marks round a value that holds {separator!r}"
    )

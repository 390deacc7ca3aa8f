"""Finding a table in a text: its separator, its header and its cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Container
from statistics import median_high

import pandas as pd

from discflux.model.errors import InputError

MAX_CELLS = 200_000_000
MAX_COLUMNS = 5_000

_SEPARATORS = ",;\t|"
_LINES_SEARCHED = 100
_SPARE_COLUMNS = 4  # room for stray separators at the ends of rows


def header_key(name: object) -> str:
    """Return a header without the case, spaces and punctuation that people vary."""
    return re.sub(r"[\W_]+", "", str(name).casefold())


def split_table(text: str, name: str, known: Container[str]) -> tuple[pd.DataFrame, str]:
    """Return the cells under the header, indexed by their row in the file, and the separator.

    `known` holds the keys of headers that are expected, which tell the header from a title.
    """
    body = text.lstrip("\n")
    blank = len(text) - len(body)
    lines = body[:2_000_000].split("\n", _LINES_SEARCHED)[:_LINES_SEARCHED]
    _, separator, top, header = max(
        (_find_header(lines, separator, known) for separator in _SEPARATORS),
        key=lambda candidate: candidate[0],
    )
    if not any(header):
        raise InputError(f"{name} holds no table; give a header and rows under it")
    width = len(header) + _SPARE_COLUMNS
    if len(header) > MAX_COLUMNS or width * body.count("\n") > MAX_CELLS:
        raise InputError(
            f"{name} is past the limit of {MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells; "
            "remove what is not needed"
        )
    body = body[sum(len(line) + 1 for line in lines[:top]) :]
    first_row = blank + top + 1
    cells = _cells(body, separator, width, name, first_row).iloc[1:]
    cells.index += first_row
    for column in range(len(header), width):
        for value in cells[column].unique():
            if value.strip():
                raise _too_wide(name, int((cells[column] == value).idxmax()), separator)
    return cells.iloc[:, : len(header)].set_axis(header, axis="columns"), separator


def _find_header(
    lines: list[str], separator: str, known: Container[str]
) -> tuple[tuple[int, int, int], str, int, list[str]]:
    """Return how well a separator fits, the separator, the header's line and the header."""
    rows = [_fields(line, separator) for line in lines]
    filled = [sum(map(bool, row)) for row in rows]
    hits = [
        len({key for key in map(header_key, row[:MAX_COLUMNS]) if key in known}) for row in rows
    ]
    if max(hits) > 1:
        top = hits.index(max(hits))
    else:
        # A title is narrower than the rows under it, or most of its cells are empty.
        usual = median_high([count for count in filled if count] or [0])
        fits = (len(row) >= usual and 2 * n > usual for row, n in zip(rows, filled, strict=True))
        top = next((line for line, fit in enumerate(fits) if fit), 0)
    widths = Counter(len(row) for row in rows[top:])
    agreeing = widths[len(rows[top])] if filled[top] > 1 else 0
    return (hits[top], agreeing, filled[top]), separator, top, rows[top]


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

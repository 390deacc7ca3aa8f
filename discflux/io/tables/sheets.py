"""Tables that are not text: workbooks, Parquet files and DataFrames, as cells of text."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from importlib.util import find_spec

import numpy as np
import pandas as pd

from discflux.io.tables.files import FilePath, check_bytes, opening, pieces
from discflux.io.tables.layout import Cells, Layout, check_cells, find_header
from discflux.io.tables.numerals import AMBIGUOUS
from discflux.model.errors import InputError, missing_package

_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Z]{1,7})(\d{1,10})[^<>]*+(?<!/)>""")


def cells_of_frame(frame: pd.DataFrame) -> Cells:
    """Return a DataFrame's cells. An index that has a name is a column too."""
    labels = frame.index
    if any(level is not None and level not in frame.columns for level in labels.names):
        frame = frame.reset_index(allow_duplicates=True)
    columns = {number: _texts(column) for number, (_, column) in enumerate(frame.items())}
    cells = pd.DataFrame(columns, labels.to_flat_index(), dtype=object)
    return Cells(cells.set_axis(frame.columns, axis="columns"))


def cells_of_parquet(path: FilePath) -> Cells:
    """Return the cells of a Parquet file, with rows counted from 1."""
    if find_spec("pyarrow") is None:
        raise missing_package(f"reading the Parquet table {path}", "pyarrow")
    from pyarrow import parquet

    with _library_reading(path, "Parquet table"):
        file = parquet.ParquetFile(io.BytesIO(b"".join(pieces(path))))
        check_cells(file.metadata.num_rows, file.metadata.num_columns, str(path))
        frame = file.read(use_threads=False).to_pandas(use_threads=False)
    cells = cells_of_frame(frame).frame
    return Cells(cells.set_axis(range(1, len(cells) + 1)))


def cells_of_workbook(path: FilePath, sheet: str | None, layout: Layout, notes: list[str]) -> Cells:
    """Return the cells of a `sheet`, by default the one whose header is most as expected."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    with opening(path) as stream, _library_reading(path, "workbook"):
        _check_extent(stream, path)
        stream.seek(0)
        book = CalamineWorkbook.from_filelike(stream)
        if sheet is not None and sheet not in book.sheet_names:
            raise InputError(f'{path} has no sheet "{sheet}", only: {", ".join(book.sheet_names)}')
        shown = [
            each.name for each in book.sheets_metadata if each.visible == SheetVisibleEnum.Visible
        ]
        sheets = {name: book.get_sheet_by_name(name) for name in ([sheet] if sheet else shown)}
        found = {}
        for name, each in sheets.items():
            if each.start is not None:
                top = each.to_python(skip_empty_area=False, nrows=each.start[0] + 100)
                found[name] = find_header(
                    [[_as_cell(_whole(v)).strip() for v in row] for row in top], layout
                )
        if not found:
            raise InputError(f"{path} holds no table; give a header and rows under it")
        best = max(header.fit[0] for header in found.values())
        name, *rivals = (name for name, header in found.items() if header.fit[0] == best)
        if rivals and best:
            raise InputError(
                f"{path} has such a table on each of the sheets {', '.join([name, *rivals]):.400}; "
                f'choose one, as in "{path}#{name}"'
            )
        rows = [list(map(_whole, row)) for row in sheets[name].to_python(skip_empty_area=False)]
    if len(found) > 1:
        others = ", ".join(other for other in found if other != name)
        notes.append(f'Read the sheet "{name}" of {path}, and not: {others:.400}.')
    header = found[name]
    frame = pd.DataFrame(rows, range(1, len(rows) + 1), dtype=object).iloc[header.first_row :]
    cells = cells_of_frame(frame).frame
    return Cells(cells.set_axis(header.names[: cells.shape[1]], axis="columns"), header.title)


@contextmanager
def _library_reading(path: FilePath, what: str) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in Rust is no Exception
        raise InputError(
            f"cannot read {path}: the {what} is damaged or locked ({error!s:.200})"
        ) from None


def _check_extent(stream: io.BufferedReader, path: FilePath) -> None:
    """Refuse a sheet with a cell so far out that the rectangle up to it would fill the memory."""
    if not stream.peek(2).startswith(b"PK"):
        return  # the old format ends at 65,536 rows and 256 columns
    archive = zipfile.ZipFile(stream)
    check_bytes(sum(member.file_size for member in archive.infolist()), path)
    for name in archive.namelist():
        if name.endswith(".xml") and "sheet" in name:
            rows = columns = 0
            with archive.open(name) as sheet:
                end = b""
                while piece := sheet.read(2**22):
                    places = _FILLED_CELL.findall(end + piece)
                    rows = max(rows, *map(int, {row for _, row in places}), 0)
                    columns = max(columns, *map(_column, {column for column, _ in places}), 0)
                    end = piece[-200:]
            check_cells(rows, columns, str(path))


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))


def _whole(value: object) -> object:
    """Return a number as a spreadsheet shows it, which knows no integers."""
    return int(value) if type(value) is float and value % 1 == 0 and abs(value) < 1e15 else value


def _texts(column: "pd.Series[float]") -> "np.ndarray[tuple[int], np.dtype[np.object_]]":
    """Return a column as text. Where values have one type, each distinct one is converted once."""
    if column.dtype == object:
        return np.array(list(map(_as_cell, column.where(column.notna(), ""))), dtype=object)
    codes, values = pd.factorize(column)
    return np.array([*map(_as_cell, values.tolist()), ""], dtype=object)[codes]


def _as_cell(value: object) -> str:
    if type(value) is timedelta:  # a spreadsheet's [h]:mm
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    text = str(value)
    # A fourth decimal shows that the point of a float does not separate thousands.
    return text + "0" if isinstance(value, float) and AMBIGUOUS.fullmatch(text) else text

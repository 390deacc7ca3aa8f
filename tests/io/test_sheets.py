"""Workbooks and Parquet files as tables, and files known by their contents."""

import contextlib
import gzip
import zipfile
from datetime import date, datetime, time

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import discflux as df
from discflux.io.tables.files import kind_of
from discflux.io.tables.table import read_table
from discflux.io.tables.text import read_text

COLUMNS = {"id": (), "volume": ()}
ROWS = [["id", "volume"], [7, 1.234], ["007", 1500], [], [8.0, None]]


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def assert_read(table):
    assert table.ids("id").tolist() == ["7", "007", "8"]
    np.testing.assert_array_equal(table.numbers("volume"), [1.234, 1500, np.nan])


def test_a_workbook_under_any_name_with_a_title_and_other_sheets(tmp_path):
    rows = [[], [None, "Counts of May"], *([None, *row] for row in ROWS)]
    table = read_table(workbook(tmp_path / "t.csv", about=[["by", "us"]], data=rows), COLUMNS)
    assert_read(table)
    assert table.rows.tolist() == [4, 5, 7]
    assert 'Read the sheet "data"' in table.notes[0]


def test_one_of_several_such_sheets_must_be_chosen(tmp_path):
    path = workbook(tmp_path / "t.xlsx", am=ROWS[:2], pm=ROWS)
    with pytest.raises(df.InputError, match=r"sheets am, pm; choose one, as in .*t\.xlsx#am"):
        read_table(path, COLUMNS)
    assert_read(read_table(f"{path}#pm", COLUMNS))
    with pytest.raises(df.InputError, match='no sheet "night", only: am, pm'):
        read_table(f"{path}#night", COLUMNS)


def test_a_workbook_s_own_dates_and_times(tmp_path):
    moment = datetime(2024, 2, 1, 8, 5)
    rows = [["day", "clock", "both"], [date(2024, 2, 1), time(8, 5), moment]]
    table = read_table(workbook(tmp_path / "t.xlsx", data=rows))
    assert table.dates("day", "clock")[0] == table.dates("both")[0] == np.datetime64(moment)


def test_a_stray_cell_far_out_is_refused_before_memory_is_taken(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = "id"
    book.save(tmp_path / "t.xlsx")
    with pytest.raises(df.InputError, match="past the limit"):
        read_table(tmp_path / "t.xlsx")


def test_parquet_and_a_table_zipped_alone(tmp_path):
    frame = pd.DataFrame({"id": ["7", "007", "8"], "volume": [1.234, 1500, None]})
    frame.to_csv(tmp_path / "t.csv.zip", index=False)
    assert_read(read_table(tmp_path / "t.csv.zip", COLUMNS))
    pytest.importorskip("pyarrow")
    frame.set_index("id").to_parquet(tmp_path / "t")
    assert_read(read_table(tmp_path / "t", COLUMNS))


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        (b"~ a remark\r\n<NUMBER OF ZONES> 2", "tntp"),
        ("<NUMBER OF ZONES> 2".encode("utf-16"), "tntp"),
        (gzip.compress(b'<?xml version="1.0"?>\n<osm version="0.6">', mtime=0), "osm"),
        (b"\xef\xbb\xbf<graphml>", "graphml"),
        (b' {"type": "FeatureCollection"}', "json"),
        (b"\0\0\0\r\n\tOSMHeader\x18", "pbf"),
        (b"\x89HDF\r\n\x1a\n", "hdf5"),
        (b"# <osm> is a remark\nversion = 1", "text"),
        (b"", "text"),
    ],
)
def test_kinds(tmp_path, content, kind):
    (tmp_path / "file").write_bytes(content)
    assert kind_of(tmp_path / "file") == kind


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"\x89PNG\r\n\x1a\n\xff\xfe\xfd\xfc", "is a picture"),
        (b"SQLite format 3\0\xff\xfe\xfd\xfc", "is an SQLite database"),
        (np.random.default_rng(0).bytes(3000), "is a binary file"),
        (np.arange(70_000, 2_000_000, 999, dtype="<i4").tobytes(), "is a binary file"),
        (np.arange(300, dtype="<i2").tobytes(), "is a binary file"),
    ],
    ids=range(5),
)
def test_a_binary_file_is_not_told_to_become_utf_8(tmp_path, content, words):
    (tmp_path / "t.csv").write_bytes(content)
    for read in (read_text, read_table, df.read_scenario):
        with pytest.raises(df.InputError, match=words):
            read(tmp_path / "t.csv")


def test_units_in_headers_and_in_cells():
    rows = {"Volume [veh/h]": ["900", "1 veh/s", "450 vphpl", "NA", "1.8e3"]}
    table = read_table(pd.DataFrame(rows), COLUMNS)
    flows = table.quantities("volume", "flow", 7, lanes=np.full(5, 2))
    np.testing.assert_allclose(flows, [0.25, 1, 0.25, np.nan, 0.5])
    with pytest.raises(df.InputError, match=r'row 2.*"450 vphpl" cannot be used.*one lane'):
        table.quantities("volume", "flow", 7)
    assert read_table(pd.DataFrame({"volume": [2]})).quantities("volume", "flow", 7) == [14]


def test_a_unit_that_is_not_applied_is_warned_of():
    table = read_table(pd.DataFrame({"volume (veh/min)": [1]}), COLUMNS)
    with pytest.warns(df.InputWarning, match="as if it named no unit"):
        table.numbers("volume")


@settings(max_examples=40, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.floats(0, 1), st.binary(max_size=3), st.booleans())
def test_a_damaged_workbook_gives_a_table_or_our_error(tmp_path, where, noise, is_inside):
    def damaged(content):
        at = int(where * len(content))
        return content[:at] + noise + content[at + 2 :]

    whole, path = workbook(tmp_path / "whole", data=ROWS), tmp_path / "t.xlsx"
    with zipfile.ZipFile(whole) as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            new.writestr(name, damaged(old.read(name)) if "sheet1" in name else old.read(name))
    if not is_inside:
        path.write_bytes(damaged(whole.read_bytes()))
    with contextlib.suppress(df.InputError):
        assert len(read_table(path, COLUMNS).numbers("volume")) <= len(ROWS)

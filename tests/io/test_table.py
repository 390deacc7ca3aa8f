from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import discflux as df
from discflux.io.tables import layout
from discflux.io.tables.table import read_table

COLUMNS = {"from_node_id": ("tail",), "length": (), "open": ()}


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("table") / "links.csv"

    def read(text, columns=COLUMNS, **options):
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return read_table(path, columns, **options)

    return read


@pytest.mark.parametrize("columns", [COLUMNS, None], ids=["expected", "unknown"])
@pytest.mark.parametrize(
    "text",
    [
        "from_node_id,length,open\n7,1234.5,1\n8,2,0\n",
        "from_node_id;length;open\n7;1234,5;WAHR\n8;2;FALSCH\n",
        "from_node_id;length;open\n7;1.234,5;1\n8;2;0",
        "from_node_id\tlength\topen\n7.0\t1 234,5\tyes\n8.0\t2\tno\n",
        'from_node_id,length,open\n"7","1,234.5",TRUE\n"8","2",FALSE\n',
        " From Node ID , LENGTH ,Open\n 7 , 1234.5 , 1,,\n\n,,\n8,2e0,0\n\n",
        "\nLinks of the ring, 2024\n\nfrom_node_id,length,open\n,-,-\n7,1234.5,1\n8,2,0\n",
        "sep=;\nLinks;;\nfrom_node_id;length;open\n7;1234.5;1\nfrom_node_id;length;open\n8;2;0\n",
        "from_node_,length,open\n7,1234.5,1\n8,2,0\n",
    ],
)
def test_spellings_of_one_table(read, text, columns):
    table = read(text, columns)
    assert table.ids("from_node_id").tolist() == ["7", "8"]
    assert table.numbers("length").tolist() == [1234.5, 2]
    assert table.booleans("open", default=True).tolist() == [True, False]


def test_aliases_and_missing_values(read):
    table = read("tail,length\na,\nb, \nc,NaN\nd,n/a\n")
    assert table.header("from_node_id") == "tail"
    assert np.isnan(table.numbers("length")).all()
    assert table.booleans("open", default=True).all()


def test_an_accent_is_one_letter_however_it_is_stored(read):
    assert read("tail,length\nSu\u0308d,1\n").ids("tail")[0] == "S\u00fcd"


@pytest.mark.parametrize("text", ['tail,length\na,"1,234"\n', "tail;length\na;1.234\n"])
def test_an_ambiguous_number_needs_the_option(read, text):
    with pytest.raises(df.InputError, match=r'row 2, column "length".*decimal='):
        read(text).numbers("length")
    readings = {read(text, decimal=mark).numbers("length")[0] for mark in ".,"}
    assert readings == {1.234, 1234}


def test_other_columns_settle_the_decimal_mark(read):
    assert read("tail;length;x\na;1.234;0,5\n").numbers("length")[0] == 1234
    assert read("tail;length;x\na;1.234;0.5\n").numbers("length")[0] == 1.234


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Title\n\ntail,length\na,1\n\nb,far\n", r'links.csv, row 6, column "length": "far"'),
        ("tail,length\na,inf\n", "not a usable number"),
        ("tail,length\na,1_0\n", "not a usable number"),
        ("tail;length\na;1,5\nb;2.5\n", "row 3"),
        ("tail,length\na,1\nb,1,5\n", "row 3: it has more cells than the header"),
        ("tail,length\na,1\nb,1,,,,,,,5\n", "row 3: it has more cells than the header"),
        ('tail,length\na,1\n"b,2\n', "row 3: a quotation mark is never closed"),
        ("tail,length,Length\na,1,2\n", '2 columns "length"'),
        ("tail,lenght\na,1\n", 'did you mean "lenght"'),
        ("\n\n", "holds no table"),
    ],
)
def test_errors_name_the_place(read, text, message):
    with pytest.raises(df.InputError, match=message):
        read(text, required=["length"]).numbers("length")


def test_a_table_past_the_limit_is_refused(read, monkeypatch):
    monkeypatch.setattr(layout, "MAX_CELLS", 100)
    with pytest.raises(df.InputError, match="past the limit"):
        read("tail,length\n" + "a,1\n" * 100)


@pytest.mark.parametrize(
    "text",
    [
        "2024-03-14 17:05",
        "2024-03-14T18:05:00+01:00",
        "14.03.2024 17:05:00",
        "14/3/24 17:05",
        "3/14/2024 5:05 PM",
        "2024/03/14 17:05",
        "14 March 2024 17:05",
    ],
)
def test_spellings_of_a_date(read, text):
    assert read(f"time,flow\n{text},1\n").dates("time")[0] == np.datetime64("2024-03-14T17:05")


def test_the_order_of_day_and_month(read):
    table = read("day,clock\n01/02/2024,7:30\n")
    with pytest.raises(df.InputError, match=r"row 2.*day_first"):
        table.dates("day", "clock")
    assert table.dates("day", "clock", day_first=True)[0] == np.datetime64("2024-02-01T07:30")
    assert table.dates("day", "clock", day_first=False)[0] == np.datetime64("2024-01-02T07:30")
    with pytest.raises(df.InputError, match="row 3"):
        read("day,flow\n13/01/2024,1\n01/13/2024,1\n").dates("day")


def test_a_data_frame_is_read_exactly():
    frame = pd.DataFrame({"Length": [1.234, 0.1 + 0.2, None]}, pd.Index([7, 8, 9], name="tail"))
    table = read_table(frame, COLUMNS, name="links")
    assert table.ids("from_node_id").tolist() == ["7", "8", "9"]
    np.testing.assert_array_equal(table.numbers("length"), [1.234, 0.1 + 0.2, np.nan])
    with pytest.raises(df.InputError, match='links, row 9, column "Length": an empty cell'):
        table.numbers("length", blank=False)


@pytest.mark.filterwarnings("error")
@given(st.binary() | st.text('01239,;.\t\n "-:/eT+aZ').map(lambda rows: "length,open\n" + rows))
def test_any_bytes_give_a_table_or_our_error(read, content):
    with suppress(df.InputError):
        table = read(content)
        for convert in (table.numbers, table.ids, table.dates):
            with suppress(df.InputError):
                assert len(convert("length")) == len(table)

import bz2
import codecs
import gzip

import pytest

import discflux as df
from discflux.io.tables.text import read_text

TEXT = "name,length\nStraße,12\n"


@pytest.fixture
def file(tmp_path):
    def write(content):
        (tmp_path / "file").write_bytes(content)
        return tmp_path / "file"

    return write


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_unicode_with_and_without_a_mark(file, mark, encoding):
    assert read_text(file((mark + TEXT).encode(encoding))) == TEXT


@pytest.mark.parametrize("end", ["\r\n", "\r", "\r\r\n"])
def test_line_ends(file, end):
    assert read_text(file(TEXT.replace("\n", end).encode() + b"\x1a")) == TEXT


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress])
def test_packed_files_count_at_their_unpacked_size(file, pack):
    path = file(pack(TEXT.encode() * 1000))
    assert read_text(path) == TEXT * 1000
    with pytest.raises(df.InputError, match="limit of 5,000 bytes"):
        read_text(path, limit=5000)


def test_an_assumed_code_page_is_noted_or_else_warned_of(file):
    path, notes = file(TEXT.encode("cp1252")), []
    assert read_text(path, notes=notes) == TEXT
    assert "Windows-1252" in notes[0]
    with pytest.warns(df.InputWarning, match="Windows-1252"):
        read_text(path)


def test_another_code_page_must_be_named(file):
    path = file("a\nУлица\n".encode("cp1251"))
    with pytest.raises(df.InputError, match=r"line 2.*encoding="):
        read_text(path)
    assert read_text(path, encoding="cp1251") == "a\nУлица\n"
    with pytest.raises(df.InputError, match="not an encoding"):
        read_text(path, encoding="russian")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (codecs.BOM_UTF8 + b"caf\xe9", "0xe9 is not utf-8"),
        ("Süd\n".encode() + b"caf\xe9\n", "line 2"),
        (b"PK\x03\x04rest", "workbook"),
        (b"a text\nwith a \0 in it", "line 2: it holds a zero byte"),
        (b"\x1f\x8b broken", "cannot read"),
    ],
)
def test_what_is_not_text_is_refused(file, content, message):
    with pytest.raises(df.InputError, match=message):
        read_text(file(content))


def test_missing_files_folders_and_large_files_are_refused(file, tmp_path):
    with pytest.raises(df.InputError, match="no such file"):
        read_text(tmp_path / "absent")
    with pytest.raises(df.InputError, match="not a plain file"):
        read_text(tmp_path)
    with pytest.raises(df.InputError, match="limit of 3 bytes"):
        read_text(file(b"four"), limit=3)

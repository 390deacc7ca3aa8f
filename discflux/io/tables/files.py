"""The one place where input files are opened, and where their contents tell what they are."""

import bz2
import gzip
import os
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any, TypeAlias

from discflux.model.errors import InputError

FilePath: TypeAlias = str | os.PathLike[str]

MAX_BYTES = 2**30
_PIECE = 2**22
_HEAD = 2**16

# Each kind of binary file: how it begins, and what a message calls it.
BINARY = {
    "zip": (rb"PK\x03\x04|PK\x05\x06", "a zip archive"),
    "workbook": (rb"\xd0\xcf\x11\xe0", "a workbook"),  # the newer formats are zip archives
    "parquet": (rb"PAR1\x15", "a Parquet table"),
    "hdf5": (rb"\x89HDF\r\n", "an HDF5 file, as results and OMX matrices are"),
    "netcdf": (rb"CDF[\x01\x02\x05]", "a classic NetCDF file"),
    "pbf": (rb"\0\0..\n\tOSMHeader", "an OpenStreetMap PBF file"),
    "sqlite": (rb"SQLite format 3\0", "an SQLite database or a GeoPackage"),
    "shapefile": (rb"\0\0'\n\0", "a shapefile"),
    "arrow": (rb"ARROW1\0", "an Arrow table"),
    "picture": (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a", "a picture"),
    "pdf": (rb"%PDF-", "a PDF document"),
    "archive": (rb"7z\xbc\xaf|Rar!\x1a|\xfd7zXZ|\x28\xb5\x2f\xfd|.{257}ustar[\0 ]", "an archive"),
}
_TEXTUAL = {
    "graphml": rb"\A\s*<(?s:.*?)(?<=<)graphml[\s>]",
    "osm": rb"\A\s*<(?s:.*?)(?<=<)osm[\s>]",
    "tntp": rb'(?i)^[ \t"]*<(?:NUMBER OF (?:ZONES|NODES|LINKS)|END OF METADATA)>',
    "json": rb"\A\s*\{",
}
_SHEETS = re.compile(r"xl/workbook\.(xml|bin)|content\.xml")

_opened: ContextVar[set[Path]] = ContextVar("opened")


@contextmanager
def recording_opened() -> Iterator[None]:
    """Remember, within the block, which files and folders are read."""
    token = _opened.set(set())
    try:
        yield
    finally:
        _opened.reset(token)


def opened() -> set[Path]:
    """Return the set of paths that have been read so far, to which a reader may add."""
    return _opened.get(set())


@contextmanager
def opening(path: FilePath) -> Iterator[Any]:
    """Yield a file's bytes as a stream. Any fault in reading it becomes an `InputError`.

    A path such as "town.zip/link.csv" leads into an archive.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"a {type(path).__name__} was given for a file; give its path")
    file = Path(path)
    try:
        archive = next((parent for parent in file.parents if parent.is_file()), None)
        if archive and zipfile.is_zipfile(archive):
            with opening(archive) as packed, zipfile.ZipFile(packed) as members:
                member = members.NameToInfo.get(file.relative_to(archive).as_posix())
                if member:
                    check_bytes(member.file_size, path)
                    with members.open(member) as stream:
                        yield stream
                    return
        if not file.is_file():
            found = "it is not a plain file" if file.exists() else "there is no such file"
            raise InputError(f"cannot read {path}: {found}")
        opened().add(file.absolute())
        with file.open("rb") as stream:
            yield stream
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', 0) or error}") from None
    except (zipfile.BadZipFile, NotImplementedError, RuntimeError, UnicodeError) as error:
        raise InputError(
            f"cannot read {path}: the workbook or archive is damaged or locked ({error!s:.200})"
        ) from None


def pieces(path: FilePath, limit: int = MAX_BYTES) -> Iterator[bytes]:
    """Yield the unpacked bytes of a file, some whole lines at a time."""
    with opening(path) as raw:
        stream = _unpacked(raw)
        # Seeking unpacks in pieces and keeps none.
        size = raw.seek(0, os.SEEK_END) if stream is raw else stream.seek(limit + 1)
        check_bytes(size, path, limit)
        stream.seek(0)
        while piece := stream.read(_PIECE) + stream.readline(_PIECE):
            yield piece


def check_bytes(size: int, path: FilePath, limit: int = MAX_BYTES) -> None:
    """Refuse a file that unpacks to `size` bytes, if that is too many."""
    if size > limit:
        raise InputError(
            f"{path} holds more than the limit of {limit:,} bytes; give a smaller file"
        )


def kind_of(path: FilePath) -> str:
    """Return what a file holds, whatever its name. A file that is packed alone is looked into.

    That is a key of `BINARY`, or "graphml", "osm", "tntp" or "json", or else "text".
    """
    with opening(path) as raw:
        head = _unpacked(raw).read(_HEAD)
        kind = next((k for k, (start, _) in BINARY.items() if re.match(start, head, re.S)), None)
        if kind == "zip" and any(map(_SHEETS.fullmatch, zipfile.ZipFile(raw).namelist())):
            return "workbook"
    # Without zero bytes and byte-order marks, every Unicode encoding spells these words alike.
    head = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff").replace(b"\r", b"\n")
    return kind or next((k for k, sign in _TEXTUAL.items() if re.search(sign, head, re.M)), "text")


def _unpacked(raw: Any) -> Any:
    start = raw.peek(7)
    if start.startswith(b"\x1f\x8b"):
        return gzip.GzipFile(fileobj=raw)
    if start.startswith(b"BZh") and start[4:7] == b"1AY":
        return bz2.BZ2File(raw)
    if start.startswith(b"PK\x03\x04"):
        archive = zipfile.ZipFile(raw)
        names = [n for n in archive.namelist() if not n.endswith("/") and "__MACOSX/" not in n]
        if len(names) == 1:
            return archive.open(names[0])
        raw.seek(0)
    return raw

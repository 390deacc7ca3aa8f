"""The tables of a GMNS network, in a folder or in a zip archive."""

import csv
import zipfile
from functools import cached_property
from pathlib import Path, PurePosixPath

import pandas as pd

from discflux.io.gmns.dialects import COLUMNS, FILE_ENDINGS, FILE_NAMES
from discflux.io.networks.reading import Reading, check_file_size
from discflux.io.tables.files import FilePath, opening, pieces
from discflux.io.tables.table import Table, Texts
from discflux.model.errors import InputError


class Folder:
    """The `files` of a folder, by their names in lower case and without the ending of a packer."""

    def __init__(self, path: FilePath, reading: Reading) -> None:
        self.path, self.reading = path, reading
        self.files = {_plain_name(file.name): file for file in sorted(_listing(path), reverse=True)}
        if (links := self.file("link")) is None:
            raise InputError(f"{path} has no link.csv; give the folder that holds it")
        check_file_size(links, rb'\n[ \t,;|"]*+[^\n]', headers=1)

    def file(self, name: str) -> Path | None:
        """Return the file of a table, if there is one."""
        return next((self.files[key] for key in _file_names(name) if key in self.files), None)

    def table(self, name: str, *required: str) -> Table:
        """Return a table, which has no rows if its file is absent or holds nothing."""
        file = self.file(name)
        if file is None or (name != "link" and self.is_blank(file)):
            return Table(pd.DataFrame(), f"{name}.csv", {})
        rivals = {self.files[key].name for key in _file_names(name) if key in self.files}
        kind = f"Files that were not read, as {file.name} was; remove that one to read another"
        self.reading.count(kind, sorted(rivals - {file.name}), warn=True)
        return self.reading.table(file, COLUMNS[name], required)

    def is_blank(self, file: Path) -> bool:
        """Tell whether a file holds nothing but white space."""
        return len(next(pieces(file), b"")) < 100 and not self.reading.text(file).strip()

    @cached_property
    def settings(self) -> dict[str, list[dict[str, str]]]:
        """The rows of each section of DTALite's settings.csv, such as "[link_type]"."""
        file, sections = self.files.get("settings.csv"), {}  # type: ignore[var-annotated]
        rows: list[dict[str, str]] = []
        header: list[str] = []
        for line in self.reading.text(file).casefold().split("\n")[:10_000] if file else ():
            cells = [cell.strip() for cell in next(csv.reader([line[:10_000]]), [])]
            if cells and cells[0].startswith("["):
                header, rows = cells, sections.setdefault(cells[0], [])
            elif any(cells):
                rows.append(dict(zip(header, cells, strict=False)))
        return sections


def unique_ids(table: Table, column: str) -> Texts:
    """Return a column of ids, none of which may come twice."""
    ids = table.ids(column)
    repeated = pd.Index(ids, dtype=object).duplicated()
    table.refuse(repeated, column, "is the id of an earlier row too; give each its own")
    return ids


def _plain_name(name: str) -> str:
    return name.casefold().removesuffix(".gz").removesuffix(".bz2")


def _file_names(table: str) -> list[str]:
    return [name + end for name in (table, *FILE_NAMES.get(table, ())) for end in FILE_ENDINGS]


def _listing(path: FilePath) -> list[Path]:
    try:
        folder = Path(path)
        archive = next((p for p in (folder, *folder.parents) if p.is_file()), None)
        if archive is None or not zipfile.is_zipfile(archive):
            return [file for file in folder.iterdir() if not file.is_dir()]
    except (OSError, TypeError, ValueError):
        raise InputError(
            f"{path} is not a folder that can be read, nor a whole zip archive; "
            "give the one that holds link.csv"
        ) from None
    with opening(archive) as stream:
        names = zipfile.ZipFile(stream).namelist()
    members = [PurePosixPath(name) for name in names if not name.endswith("/")]
    files = [archive / m for m in members if not m.is_absolute() and ".." not in m.parts]
    links = set(_file_names("link"))
    places = {f.parent for f in files if _plain_name(f.name) in links and folder in f.parents}
    if len(places) > 1 and folder not in places:
        listing = ", ".join(f'"{place}"' for place in sorted(places))
        raise InputError(f"{path} holds several networks; give one of {listing:.400}")
    chosen = places.pop() if len(places) == 1 else folder
    return [file for file in files if file.parent == chosen]

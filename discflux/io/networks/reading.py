"""One call of a reader: how it opens files, and its report of what it assumed."""

from collections.abc import Iterable
from dataclasses import dataclass

from discflux.demand.report import Report
from discflux.io.tables.table import Columns, Table, TableSource, read_table
from discflux.io.tables.text import FilePath, read_text


@dataclass
class Reading(Report):
    """A report that also opens files, with the user's options for them."""

    encoding: str | None = None
    decimal: str | None = None

    def text(self, path: FilePath) -> str:
        """Return a file's text."""
        return read_text(path, encoding=self.encoding, notes=self.notes)

    def table(self, source: TableSource, columns: Columns, required: Iterable[str] = ()) -> Table:
        """Return a table, with those of `columns` that it has."""
        table = read_table(
            source, columns, required=required, encoding=self.encoding, decimal=self.decimal
        )
        self.notes += table.notes
        return table

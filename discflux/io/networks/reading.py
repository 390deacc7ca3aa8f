"""One call of a reader: how it opens files, and its report of what it assumed."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from discflux.io.tables.table import Columns, Table, TableSource, Texts, read_table
from discflux.io.tables.text import FilePath, read_text
from discflux.model.errors import InputWarning

_EXAMPLES = 3


@dataclass
class Reading:
    """The user's options for files, and the notes that end up in `Network.notes`."""

    encoding: str | None = None
    decimal: str | None = None
    notes: list[str] = field(default_factory=list)
    _doubts: list[str] = field(default_factory=list)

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

    def note(self, sentence: str, *, warn: bool = False) -> None:
        """Add a sentence to the report, and with `warn` to the warnings as well."""
        self.notes.append(sentence)
        if warn:
            self._doubts.append(sentence)

    def count(self, kind: str, names: Sequence[str] | Texts, *, warn: bool = False) -> None:
        """Report things of one kind, if there are any, with their number and a few names."""
        if len(names):
            examples = ", ".join(f'"{name[:40]}"' for name in names[:_EXAMPLES])
            more = ", …" if len(names) > _EXAMPLES else ""
            self.note(f"{kind}: {len(names):,} ({examples}{more}).", warn=warn)

    def finish(self) -> tuple[str, ...]:
        """Raise the warnings, at the line that called the reader, and return the report."""
        for doubt in self._doubts:
            warnings.warn(doubt, InputWarning, stacklevel=4)
        return tuple(dict.fromkeys(self.notes))

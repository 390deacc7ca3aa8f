"""The report of what was assumed, defaulted or left out while a network was made."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field

from discflux.demand.graph import Texts
from discflux.model.errors import InputWarning


@dataclass(kw_only=True)
class Report:
    """The sentences that end up in `Network.notes`."""

    notes: list[str] = field(default_factory=list)
    _doubts: list[str] = field(default_factory=list)

    def note(self, sentence: str, *, warn: bool = False) -> None:
        """Add a sentence to the report, and with `warn` to the warnings as well."""
        self.notes.append(sentence)
        if warn:
            self._doubts.append(sentence)

    def count(
        self, kind: str, names: Sequence[str] | Texts, *, warn: bool = False, examples: int = 3
    ) -> None:
        """Report things of one kind, if there are any, with their number and a few names."""
        if len(names):
            shown = ", ".join(f'"{name[:40]}"' for name in names[:examples])
            more = ", …" if len(names) > examples else ""
            self.note(f"{kind}: {len(names):,} ({shown}{more}).", warn=warn)

    def finish(self) -> tuple[str, ...]:
        """Raise the warnings, at the line that called the reader, and return the report."""
        for doubt in self._doubts:
            warnings.warn(doubt, InputWarning, stacklevel=4)
        return tuple(dict.fromkeys(self.notes))

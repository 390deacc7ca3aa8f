"""One call of a reader: its options, checked before any file is read, and how it opens files."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal, TypeAlias

from discflux.demand.diagrams import Physics
from discflux.demand.graph import check_size
from discflux.demand.loading import Rates
from discflux.demand.report import Report
from discflux.io.tables.files import FilePath, kind_of, pieces
from discflux.io.tables.table import Columns, Table, TableSource, read_table, split_sheet
from discflux.io.tables.text import read_text
from discflux.io.units import Kind, to_si
from discflux.model import checks
from discflux.model.checks import Number
from discflux.model.errors import InputError

Quantity: TypeAlias = Number | str
Inflows: TypeAlias = Quantity | Mapping[str, Quantity]
Priority: TypeAlias = Number | Literal["capacity"]

JAM_DENSITY = "150 veh/km"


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


def check_file_size(path: FilePath, link: bytes, headers: int = 0) -> None:
    """Refuse a file of too many links before it is parsed; the pattern `link` marks each."""
    if kind_of(split_sheet(path)[0]) in ("workbook", "parquet"):
        return  # their readers count the cells first
    texts = (piece.replace(b"\0", b"").replace(b"\r", b"\n") for piece in pieces(path))
    links = sum(len(re.findall(link, b"\n" + text)) for text in texts) - headers
    check_size(max(links, 1), str(path))


def quantity(value: object, kind: Kind, what: str, *, lanes: int | None = None) -> float:
    """Return a number in SI units, or a text with its unit, as a float from zero up."""
    try:
        number = to_si(value, kind, lanes=lanes) if isinstance(value, str) else value
    except InputError as error:
        raise InputError(f"{what}: {error}") from None
    checks.non_negative(number, what)
    return float(number)  # type: ignore[arg-type]


class Options:
    """The demand in SI units, and what the files never say about the diagrams."""

    def __init__(
        self,
        inflows: Inflows | None,
        drop: Number,
        jam_density: Quantity,
        priority: Priority | None,
        *,
        has_trips: bool,
    ) -> None:
        checks.share(drop, "drop")
        if isinstance(priority, str) and priority != "capacity":
            raise InputError(f'connector_priority is "{priority:.80}"; give a number or "capacity"')
        if not isinstance(priority, str | None):
            checks.positive(priority, "connector_priority")
            checks.within(priority, 1e9, "connector_priority")
        jam = quantity(jam_density, "density", "jam_density")
        self.physics = Physics(drop, jam, priority)
        checks.positive(self.physics.lane_jam_density, "jam_density")
        if has_trips and inflows is not None:
            raise InputError("both trips and inflows were given; give one of them")
        self.inflows = None if inflows is None else _rates(inflows)


def _rates(inflows: Inflows) -> Rates:
    if isinstance(inflows, Mapping):
        return {str(k): quantity(v, "flow", f'the inflow of "{k}"') for k, v in inflows.items()}
    return quantity(inflows, "flow", "inflows")

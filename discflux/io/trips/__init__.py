"""Trip tables: TNTP files, tables of rows, square matrices and OMX files."""

import re
from collections.abc import Iterator, Mapping, Sequence
from numbers import Integral
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from discflux.demand.graph import HOUR
from discflux.demand.trips import TripTable
from discflux.io.networks.reading import Reading
from discflux.io.tables.clocks import DAY
from discflux.io.tables.files import kind_of
from discflux.io.tables.table import Table, TableSource, split_sheet
from discflux.io.trips import matrices, periods, rows
from discflux.model.errors import InputError

TripSource: TypeAlias = TableSource | Sequence[TableSource]
Names: TypeAlias = str | int | Sequence[str | int]
Period: TypeAlias = Names | Mapping[str, str]

_TNTP = re.compile(r'^[ \t"]*origin[ \t]*\d+(?![ \t]+\d+[ \t]*(?:\d|$))', re.I | re.MULTILINE)


class Choice(NamedTuple):
    """Which trips of a file are wanted; None leaves it to the file."""

    mode: Names | None = None
    period: Period | None = None
    matrix: Names | None = None

    def names(self, option: str) -> list[str]:
        """Return the names that an option gives."""
        given = getattr(self, option)
        if given is None:
            return []
        names = list(given) if isinstance(given, list | tuple | Mapping) else [given]
        if not names or not all(isinstance(name, str | Integral) for name in names):
            raise InputError(f"{option} is {given!r:.80}; give a name, or a list of names")
        return list(map(str, names))


def read_trips(
    source: TripSource | None, choice: Choice, reading: Reading, unit: float = 1 / HOUR
) -> TripTable | None:
    """Return the trips between different zones; volumes without times are in `unit`."""
    if source is None:
        for option in ("period", "matrix"):
            if getattr(choice, option) is not None:
                raise InputError(f"{option} chooses among trips, but there are none; give trips")
        return None
    choice.names("period")
    sources: Any = source if isinstance(source, list | tuple) else [source]
    if not sources:
        raise InputError("trips is an empty list; give a file or a DataFrame")
    parts = [part for one in sources for part in _parts(one, choice, reading, unit)]
    trips = TripTable.joined(parts)
    if not trips.by_node and any(part.by_node for part in parts):
        raise InputError(
            'trips: some of the tables name nodes, as in "o_node_id", and others zones, which may '
            "lie elsewhere; name either nodes or zones in all of them"
        )
    if not len(trips.rate):
        name = "the table" if isinstance(sources[0], pd.DataFrame) else sources[0]
        reading.note(f"{name} holds no trips, so the network is empty.", warn=True)
    if trips.is_timed:
        hours, seconds = divmod(round(trips.first_time) % DAY, HOUR)
        reading.note(
            f"Trips set out within their periods, and time 0 is the start of the first, "
            f"{hours:02}:{seconds // 60:02}. Volumes without a unit are vehicles in the period."
        )
    trips = trips.from_time_zero()
    return trips.without(trips.origin == trips.destination, "within one zone", reading, warn=False)


def _parts(source: Any, choice: Choice, reading: Reading, unit: float) -> Iterator[TripTable]:
    modes, wanted = choice.names("mode"), choice.names("matrix")
    is_frame = isinstance(source, pd.DataFrame)
    kind = "" if is_frame else kind_of(split_sheet(source)[0])
    if kind == "hdf5":
        for matrix in matrices.of_omx(source, wanted or modes, reading):
            yield _of_matrix(matrix, choice, reading, unit)
        return
    if kind == "tntp" or (kind == "text" and _TNTP.search(reading.text(source)[:100_000])):
        table = _tntp(source, reading)
    else:
        frame_or_path = matrices.with_zones_in_a_column(source) if is_frame else source
        table = reading.table(frame_or_path, rows.COLUMNS)
    if "mode" in table:
        rows.choose_modes(table, modes, reading)
    elif modes and not wanted and all(mode in table for mode in modes):
        wanted = modes
    elif modes:
        reading.note(f"{table.name} has no column of modes, so all its trips count.", warn=True)
    if square := matrices.of_table(table, reading):
        if wanted:
            raise InputError(f"{table.name} is one matrix, with nothing to choose; omit matrix")
        yield _of_matrix(square, choice, reading, unit)
        return
    table.require("origin", "destination")
    columns = rows.volume_columns(table, wanted, reading)
    windows = periods.windows(table, choice.period, reading)
    yield from rows.read_rows(table, columns, windows, unit, reading)


def _of_matrix(matrix: matrices.Matrix, choice: Choice, reading: Reading, unit: float) -> TripTable:
    start = end = np.nan
    if choice.period is not None:
        start, end = periods.stated_window(choice.period, reading)
        unit = 1 / (end - start)
    row, column = np.nonzero(matrix.volumes)
    rate = matrix.volumes[row, column] * unit
    times = np.full(len(rate), start), np.full(len(rate), end)
    return TripTable(matrix.origins[row], matrix.destinations[column], rate, *times, False, start)


def _tntp(source: Any, reading: Reading) -> Table:
    from discflux.io.tntp.text import TntpText  # whose folder imports this file

    file = TntpText(source, reading)
    table, declared = file.trips(), file.declared("TOTAL OD FLOW")
    total = np.nansum(table.amounts("volume"))
    if declared > 0 and abs(total - declared) > 1e-3 * declared:
        reading.note(f"{table.name} declares {declared:g} trips, but holds {total:g}.", warn=True)
    return table

"""What a GMNS folder holds that would change the result, but is not applied."""

import re
from collections.abc import Iterable
from contextlib import suppress
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from discflux.demand.graph import HOUR, Graph, Texts, positions
from discflux.demand.report import Report
from discflux.io.gmns import dialects
from discflux.io.gmns.folder import Folder
from discflux.io.gmns.uses import Uses
from discflux.io.tables.files import pieces, recording_opened
from discflux.io.tables.table import Table
from discflux.io.trips.periods import stated_window
from discflux.model.errors import InputError

_STEMS = {"length": "length", "free_speed": "speed", "lanes": "lanes", "capacity": "cap"}
_DEMAND_NAME = re.compile(r"demand|trip|matri[xc]|(?<![a-z])od(?![a-z])|\.omx$")
_DEMAND_HEADER = re.compile(rb"(?i)(?:\bo_?(?:zone|taz|node)|\borig).{0,200}(?:\bd_?[ztn]|\bdest)")
_ZERO = re.compile(r"[0.,]*")


def link_columns(table: Table, report: Report) -> None:
    """Warn of columns that are not applied, or for whose values a default is about to stand in."""
    for column, stem in _STEMS.items():
        if column not in table:
            alike = [h for h in table.headers if stem in h.casefold() and any(table.text(h))]
            kind = f'Columns that were not read; rename one to "{column}" if it holds that'
            report.count(kind, alike, warn=True)
    for mend, columns in dialects.UNAPPLIED.items():
        found = {table.header(c): set(table.text(c)) for c in columns if c in table}
        varied = [
            header
            for header, cells in found.items()
            if len(cells) > 1 and not all(map(_ZERO.fullmatch, cells))
        ]
        report.count(f"Columns of {table.name} that were not applied: {mend}", varied, warn=True)


def details(folder: Folder, graph: Graph, link_ids: Texts, uses: Uses) -> None:
    """Name the tables of lanes, segments and times of day, with a warning if they limit a road."""
    report = folder.reading
    files = [folder.file(name) for name in ("lane", "segment", "segment_lane")]
    report.count("Tables of lanes and segments, not applied", [f.name for f in files if f])
    timed = [file for name in dialects.TIMES_OF_DAY if (file := folder.file(name))]
    report.count(
        "Tables by time of day, which were not read; put the values of your period in link.csv and "
        "movement.csv, or add a LaneClosure or a SpeedLimit",
        [file.name for file in timed if not folder.is_blank(file) and _has_rows(folder, file)],
        warn=True,
    )
    narrower = np.zeros(len(link_ids), dtype=bool)
    with suppress(InputError):  # a fault in a table that is not applied stops nothing
        table = folder.table("lane")
        link = positions(table.ids("link_id", blank=True), link_ids)
        is_barred = uses.bar_cars(table.text("allowed_uses"))[link >= 0]
        barred, others = (graph.sum_by_link(link[link >= 0], f) for f in (is_barred, ~is_barred))
        narrower |= (barred > 0) & (others > 0) & (others < graph.lanes)
    with suppress(InputError):
        table = folder.table("segment")
        link = positions(table.ids("link_id", blank=True), link_ids)
        added = np.nansum([table.numbers(f"{side}_lanes_added") for side in "lr"], axis=0)
        limits = (added < 0) | (table.numbers("lanes") < graph.lanes[link])
        narrower[link[(limits | (table.numbers("free_speed") > 0)) & (link >= 0)]] = True
    report.count(
        "Links that a lane or a segment narrows or slows, which was not applied; split each "
        "there, or lower its lanes in link.csv",
        graph.names[narrower],
        warn=True,
    )


def _has_rows(folder: Folder, file: Path) -> bool:
    with suppress(InputError):
        return len(folder.reading.table(file, {})) > 0
    return True


def demand_files(folder: Folder, used: Iterable[object], *, warn: bool) -> None:
    """Name the files that look like trips by their name or their header, but for those `used`."""
    found, read = [], {Path(path).resolve() for path in used if isinstance(path, str | PathLike)}
    for name, file in sorted(folder.files.items()):
        stem, ending = Path(name).stem, Path(name).suffix
        is_table = ending in (*dialects.FILE_ENDINGS, ".tntp", ".mtx", ".h5", ".zip", ".fma")
        if (
            not is_table
            or stem.startswith((".", "~", *dialects.NOT_DEMAND))
            or file.resolve() in read
        ):
            continue
        if stem not in dialects.COLUMNS and (_DEMAND_NAME.search(name) or _lists_trips(file)):
            found.append(file.name)
    kind = "Files that look like demand, but were not read; give them as trips=, in a list to add"
    folder.reading.count(kind, found, warn=warn, examples=20)


def _lists_trips(file: Path) -> bool:
    # A glance does not make it an input: it may be the output of an earlier run.
    with suppress(InputError), recording_opened():
        return bool(_DEMAND_HEADER.search(next(pieces(file), b"")[:2000].replace(b"\0", b"")))
    return False


def settings(folder: Folder) -> None:
    """Tell what the settings of DTALite and Path4GMNS say of a demand that has no times itself."""
    report = folder.reading
    for name in ("settings.csv", "settings.yml", "demand_period.csv"):
        text = report.text(folder.files[name]) if name in folder.files else ""
        periods = re.findall(r"\b[0-2]\d[0-5]\d[_-][0-2]\d[0-5]\d\b", text)
        periods = [p for p in pd.unique(np.array(periods, object)) if p[:4] < p[5:]]
        if periods:
            start, end = stated_window(periods[0], Report())
            report.count(
                f"Periods in {name} that were not applied, so that volumes are vehicles an hour "
                f'for ever; to have them be the vehicles of one, give period="{periods[0]}"',
                periods,
                warn=len(periods) > 1 or end - start != HOUR,
            )
    factors = [
        value
        for row in folder.settings.get("[demand_file_list]", ())
        for column, value in row.items()
        if column.endswith("scale_factor") and not re.fullmatch(r"(?:1\.?0*)?", value)
    ]
    kind = "Factors on the demand in settings.csv that were not applied (demand_scale decides)"
    report.count(kind, factors, warn=True)

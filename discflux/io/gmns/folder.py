"""The tables of a GMNS folder, and the names that its dialects give to their columns."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from discflux.demand.graph import Flags
from discflux.io.networks.reading import Reading, check_file_size
from discflux.io.tables.table import Columns, Table, Texts
from discflux.io.tables.text import FilePath
from discflux.model.errors import InputError


def _plain(*columns: str) -> dict[str, tuple[str, ...]]:
    return dict.fromkeys(columns, ())


# Headers such as "length (km)" or "speed_mph", and the units that they state.
LENGTH_HEADERS = {
    f"{name}_{word}": unit
    for name in ("length", "length_in")
    for unit, words in {
        "m": ("m", "meter", "meters", "metres"),
        "km": ("km",),
        "ft": ("ft", "feet"),
        "mi": ("mi", "mile", "miles"),
    }.items()
    for word in words
}
SPEED_HEADERS = {
    f"{name}_{word}": unit
    for name in ("free_speed", "speed", "speed_limit", "speed_limit_in")
    for word, unit in {"mph": "mph", "kmh": "km/h", "kph": "km/h", "m/s": "m/s"}.items()
}
_COLUMNS: dict[str, Columns] = {
    "config": _plain("dataset_name", "short_length", "long_length", "speed", "crs"),
    "node": {
        "node_id": ("id",),
        "x_coord": ("x", "lon", "longitude"),
        "y_coord": ("y", "lat", "latitude"),
        "ctrl_type": ("control_type",),
        **_plain("zone_id", "node_type"),
    },
    "link": {
        "link_id": ("road_link_id", "id"),
        "from_node_id": ("from_node",),
        "to_node_id": ("to_node",),
        "length": ("distance", *LENGTH_HEADERS),
        "free_speed": ("free_flow_speed", "speed_limit", "speed", *SPEED_HEADERS),
        "lanes": ("number_of_lanes", "num_lanes"),
        "capacity": (
            *("lane_capacity", "lane_cap", "capacity_vph", "capacity (veh/h)"),
            *("capacity_per_lane", "lane_capacity_in_vhc_per_hour"),
        ),
        "facility_type": ("link_type_name", "highway"),
        "allowed_uses": ("allowed_use",),
        "geometry": ("wkt",),
        "name": ("street_name", "road_name", "link_name", "street"),
        "vdf_fftt": ("vdf_fftt1",),
        **_plain("directed", "dir_flag", "geometry_id", "link_type_name"),
    },
    "geometry": _plain("geometry_id", "geometry"),
    "use_group": _plain("use_group", "uses"),
    "movement": {
        "mvmt_id": ("movement_id",),
        **_plain("node_id", "ib_link_id", "ob_link_id", "allowed_uses", "penalty", "capacity"),
    },
    "signal_timing_plan": _plain("timing_plan_id", "controller_id", "cycle_length"),
    "signal_timing_phase": _plain(
        *("timing_phase_id", "timing_plan_id", "signal_phase_num", "min_green", "max_green"),
        *("clearance", "ring", "barrier", "position"),
    ),
    "signal_phase_mvmt": _plain("timing_phase_id", "mvmt_id"),
    "signal_coordination": _plain(
        "timing_plan_id", "controller_id", "coord_phase", "coord_ref_to", "offset"
    ),
}
_NOT_MODELLED = ("lane", "lane_tod", "link_tod", "movement_tod", "segment", "segment_lane")
# Names of uses are free, so one that is not listed here counts as a kind of car.
_OTHER_USES = frozenset(
    """aeroway b bicycle bike bus cycle ferry foot metro none parking ped pedestrian rail railway
    shoulder subway train tram transit w walk walking""".split()  # noqa: SIM905
)


class Folder:
    """A folder of GMNS tables, whose names may be in any letter case."""

    def __init__(self, path: FilePath, reading: Reading) -> None:
        try:
            files = sorted(Path(path).iterdir())
        except (OSError, TypeError, ValueError):
            raise InputError(
                f"{path} is not a folder that can be read; give the one that holds link.csv"
            ) from None
        self.path, self.reading = path, reading
        self._files = {file.name.casefold().removesuffix(".gz"): file for file in reversed(files)}
        if (links := self.file("link")) is None:
            raise InputError(f"{path} has no link.csv; give the folder that holds it")
        check_file_size(links, rb'\n[ \t,;|"]*+[^\n]', headers=1)
        unread = [f"{name}.csv" for name in _NOT_MODELLED if self.file(name)]
        reading.count("Tables of lanes, segments and times of day, which were not read", unread)

    def file(self, name: str) -> Path | None:
        """Return the file of a table, if there is one."""
        return self._files.get(f"{name}.csv")

    def table(self, name: str, *required: str) -> Table:
        """Return a table, which has no rows if its file is absent or holds nothing."""
        file = self.file(name)
        if file is None or (name != "link" and self._is_blank(file)):
            return Table(pd.DataFrame(), f"{name}.csv", {})
        return self.reading.table(file, _COLUMNS[name], required)

    def _is_blank(self, file: Path) -> bool:
        return file.is_file() and file.stat().st_size < 100 and not self.reading.text(file).strip()


def unique_ids(table: Table, column: str) -> Texts:
    """Return a column of ids, none of which may come twice."""
    ids = table.ids(column)
    repeated = pd.Index(ids, dtype=object).duplicated()
    table.refuse(repeated, column, "is the id of an earlier row too; give each its own")
    return ids


def open_to_cars(uses: Texts, folder: Folder) -> Flags:
    """Return which lists of allowed uses admit cars; an empty list does."""
    table = folder.table("use_group")
    others = set(_OTHER_USES)
    groups = list(zip(table.text("use_group"), map(_words, table.text("uses")), strict=True))
    for _ in range(10):  # groups may hold groups
        others |= {name.casefold() for name, members in groups if members and members <= others}
    codes, lists = pd.factorize(uses)
    return np.array([not words or not words <= others for words in map(_words, lists)], bool)[codes]


def _words(uses: str) -> set[str]:
    return set(re.findall(r"[\w+]+", uses.casefold())) - {"null", "nan"}

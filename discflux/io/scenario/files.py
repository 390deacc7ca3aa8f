"""The tables `[network]` and `[records.NAME]`, which point to other files."""

from importlib import import_module
from pathlib import Path
from typing import Any

from discflux.io.scenario import values as read
from discflux.io.scenario.place import Place
from discflux.io.scenario.values import Reader, Schema
from discflux.io.tables.files import opened
from discflux.model.errors import InputError
from discflux.model.network import Network

# These act on a network that has been read, so a sweep varies them without reading it again.
DEMAND: dict[str, Reader] = {"demand_scale": read.number, "profile": read.steps(read.number)}


def _path(value: Any, place: Place) -> Path:
    if not read.text(value, place) or "\0" in value:
        raise place.refuse(value, "give the path of a file")
    return Path(value)


_TEXT = {"encoding": read.text, "decimal": read.text}
_NAME = read.typed(str | int, "a name in quotes")
_NAMES = read.either(list, read.list_of(_NAME), _NAME)
_COMMON: dict[str, Reader] = {
    **DEMAND,
    **_TEXT,
    "trips": read.either(list, read.list_of(_path), _path),
    "mode": _NAMES,
    "period": read.either(dict, read.by_name(read.text), _NAMES),
    "matrix": _NAMES,
    "connector_priority": read.either(str, read.text, read.number),
    "inflows": read.either(dict, read.by_name(read.flow), read.flow),
    "drop": read.number,
    "jam_density": read.density,
}
ROAD_TYPE = Schema({"lanes": read.number, "speed": read.speed, "capacity": read.flow})
NETWORKS = {
    "tntp": Schema(
        dict.fromkeys(("tntp", "flow", "nodes"), _path)
        | dict.fromkeys(("length_unit", "time_unit", "flow_unit"), read.text)
        | _COMMON,
        ("length_unit", "time_unit"),
    ),
    "gmns": Schema(
        {
            "gmns": _path,
            "length_unit": read.text,
            "speed_unit": read.text,
            "capacity_per_lane": read.flag,
            "signal_plan": read.typed(str | int, "the id of a timing plan"),
            "road_types": read.by_name(ROAD_TYPE),
            **_COMMON,
        }
    ),
    "osm": Schema({"osm": _path, "road_types": read.by_name(ROAD_TYPE), **_COMMON}),
}
RECORDS = Schema(
    {
        "files": read.either(list, read.list_of(_path), _path),
        "columns": read.by_name(read.text),
        **dict.fromkeys(("flow_unit", "speed_unit", "density_unit", "time_unit"), read.text),
        "time_zone": read.text,
        "keep_imputed": read.flag,
        "day_first": read.flag,
        **_TEXT,
    },
    ("files",),
)


class Files:
    """Reads the files of a scenario, once for each set of options.

    `contents` holds what each reading gave, or its error, and travels to a cluster's workers.
    """

    def __init__(self, folder: Path, contents: dict[str, Any] | None = None) -> None:
        self.folder = folder.absolute()
        self.contents = dict(contents or {})

    def network(self, table: Any, place: Place) -> Network:
        """Return the network that `[network]` points to."""
        forms = [form for form in NETWORKS if form in read.any_table(table, place)]
        if len(forms) != 1:
            known = {key: None for each in NETWORKS.values() for key in each.keys}
            if stray := [key for key in table if key not in known]:
                raise place.unknown(stray[0], known)
            raise InputError(
                f"[{place}] needs one of tntp, gmns and osm, with the path to read; "
                "its other keys, and their flags, do not act on roads that are written out"
            )
        options = NETWORKS[forms[0]](table, place.with_lanes(None, jam_density=1, capacity=1))
        demand = {key: options.pop(key) for key in DEMAND if key in options}
        network: Network = self._read(forms[0], options.pop(forms[0]), options, place)
        from discflux.demand.sources import Scaling

        with place.blamed():
            return Scaling(**demand).applied(network) if demand else network

    def records(self, table: Any, place: Place) -> Any:
        """Return the `DetectorRecords` that an entry of `[records]` points to."""
        options = RECORDS(table, place)
        return self._read("detectors", options.pop("files"), options, place)

    def _read(self, form: str, source: Any, options: dict[str, Any], place: Place) -> Any:
        key = repr((form, source, sorted(options.items())))
        if key not in self.contents:
            # The readers need pandas, which is slow to load.
            reader = getattr(import_module(f"discflux.io.{form}"), f"read_{form}")
            found = {name: self._located(value) for name, value in options.items()}
            try:
                self.contents[key] = reader(self._located(source), **found)
            except InputError as error:
                self.contents[key] = str(error)
        if isinstance(self.contents[key], str):
            raise InputError(f"{place}: {self.contents[key]}")
        return self.contents[key]

    def _located(self, value: Any) -> Any:
        if isinstance(value, list):
            return [self._located(item) for item in value]
        if not isinstance(value, Path):
            return value
        opened().add(self.folder / value)  # which may be a folder
        return self.folder / value

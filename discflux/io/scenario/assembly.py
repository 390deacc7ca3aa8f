"""From a document to a network and the settings of its run."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from discflux.io.scenario.controls import DETECTOR, read_control
from discflux.io.scenario.document import SECTIONS, Document, changed, check_outline
from discflux.io.scenario.files import Files
from discflux.io.scenario.fluxes import read_flux
from discflux.io.scenario.place import Place, choices
from discflux.io.scenario.roads import ENDS, JUNCTION, ROAD, boundary
from discflux.io.scenario.settings import RUN
from discflux.io.scenario.trips import TRIPS, joined, read_zone
from discflux.io.scenario.values import Reader, any_table, has_unit, number, require
from discflux.model.control import Detector
from discflux.model.errors import InputError
from discflux.model.junction import Junction
from discflux.model.network import Network
from discflux.model.passages import for_routing
from discflux.model.road import Road

_RUN = Place(("run",))
_TIME_OF_DAY = re.compile(r"[\d. ]*:[\d:. ]*")


class Assembly:
    """Builds a document's `settings` and `network`.

    What an `earlier` assembly made from the very same tables is taken over, so that a member of
    a sweep pays only for what it changes.
    """

    def __init__(
        self,
        document: Document,
        files: Files,
        notes: Sequence[str] = (),
        earlier: "Assembly | None" = None,
    ) -> None:
        check_outline(document)
        self.document, self.files, self.notes = document, files, notes
        run = any_table(document.get("run", {}), _RUN)
        if "t_end" not in run:  # it tells whether the others have units
            raise InputError('[run] needs t_end, the time to simulate, as in t_end = "1 h"')
        if _TIME_OF_DAY.fullmatch(str(run["t_end"])):
            mend = 'give a duration, such as "90 min" or "1:30 h"'
            raise (_RUN / "t_end").refuse(run["t_end"], mend)
        points_to_files = "network" in document or "records" in document
        self._top = Place((), points_to_files or has_unit(run["t_end"]))
        self._earlier = earlier if earlier and earlier._top == self._top else None
        old = self._earlier.document if self._earlier else {}
        self._changed = {key for key in SECTIONS if document.get(key) is not old.get(key)}
        self._parts: dict[str, dict[str, Any]] = {}

        same = self._unchanged("run")
        self.settings: dict[str, Any] = same.settings if same else RUN(run, self._top / "run")
        self.imported: Network | None = None
        if "network" in document:
            same = self._unchanged("network")
            read = partial(files.network, document["network"], self._top / "network")
            self.imported = same.imported if same else read()
        self._build("fluxes", lambda table, place: read_flux(table, place.with_lanes(1)))
        self._build("records", files.records)
        self._build("roads", self._road, "run", "network", "fluxes", "records")
        self._build("junctions", self._junction, "network")
        self._build("controls", self._control, "fluxes", "roads")
        self._build("detectors", _detector)
        self._build("zones", read_zone)
        self._build("trips", TRIPS)
        self.network = self._network()
        self._earlier = None

    def with_values(self, values: Mapping[str, Any], files: Files) -> "Assembly":
        """Return the assembly of the document with other values at some dotted paths."""
        return Assembly(changed(self.document, values), files, self.notes, self)

    def _unchanged(self, *sections: str) -> "Assembly | None":
        """Return the earlier assembly, if it had the same `sections`."""
        return self._earlier if self._changed.isdisjoint(sections) else None

    def _build(self, section: str, read: Reader, *needs: str) -> None:
        if same := self._unchanged(section, *needs):
            self._parts[section] = same._parts[section]
            return
        place, same = self._top / section, self._unchanged(*needs)
        old = same.document.get(section, {}) if same else {}
        self._parts[section] = {
            name: same._parts[section][name]
            if same and old.get(name) is table
            else read(table, place / name)
            for name, table in any_table(self.document.get(section, {}), place).items()
        }

    def _road(self, table: Any, place: Place) -> Any:
        given = ROAD(table, place.with_lanes(self._lanes(place.keys[-1])))
        make = self._maker(Road, given, ("length", "flux"), place)
        for end in ENDS.keys() & given.keys():
            with (place / end).blamed():
                records = partial(self._find, "records")
                given[end] = boundary(given[end], records, self.settings["t_end"])
        with place.blamed():
            if "flux" in given:
                lanes = given.pop("lanes", None)
                given["flux"] = self._find("fluxes", given["flux"]).diagram(lanes)
            elif "lanes" in given:
                raise InputError("lanes needs flux, the name of the diagram of one lane")
            return make(**given)

    def _junction(self, table: Any, place: Place) -> Any:
        given = JUNCTION(table, place)
        make = self._maker(Junction, given, ("incoming", "outgoing"), place)
        with place.blamed():
            return make(**given)

    def _control(self, table: Any, place: Place) -> Any:
        """Read a control. A closure takes its road's lanes, or it would close a wrong share."""
        name = any_table(table, place).get("road")
        lanes = self._lanes(name)
        # One lane may stand for a flux of the whole road.
        if table.get("type") == "lane_closure" and lanes and lanes > 1 and lanes % 1 == 0:
            table = {"lanes": int(lanes), **table}
            if table["lanes"] != lanes:
                mend = f'road "{name}" has {lanes}, so leave this key out'
                raise (place / "lanes").refuse(table["lanes"], mend)
        return read_control(table, place.with_lanes(lanes, target=self._lanes(table.get("watch"))))

    def _lanes(self, name: Any) -> Any:
        """Return the lanes of a road that the document describes, or else None."""
        road = self.document.get("roads", {}).get(name) if isinstance(name, str) else None
        flux = road.get("flux") if isinstance(road, Mapping) else None
        if road is None or not isinstance(flux, str):
            return None
        usual = self._parts["fluxes"][flux].usual if flux in self._parts["fluxes"] else 1
        return number(road.get("lanes", usual), self._top / "roads" / name / "lanes")

    def _maker(
        self, kind: Any, given: Mapping[str, Any], required: tuple[str, ...], place: Place
    ) -> Callable[..., Any]:
        """Return what amends an imported road or junction, or else makes a new one."""
        section, name = place.keys
        imported = getattr(self.imported, section, {})
        if name in imported:
            return partial(replace, imported[name])
        if imported and not all(key in given for key in required):
            raise Place((section,)).unknown(name, imported)
        require(given, required, place)
        return partial(kind, name)

    def _find(self, section: str, name: str) -> Any:
        parts = self._parts[section]
        if name not in parts:
            hint = choices(name, parts) or f"; add a table [{section}.NAME]"
            raise InputError(f'there is no "{name}" among the {section}{hint}')
        return parts[name]

    def _amended(self, section: str) -> Any:
        """Return what was imported with the document's own. Alone, it keeps its columns."""
        imported, own = getattr(self.imported, section, {}), self._parts[section]
        return {**imported, **own} if own else imported

    def _network(self) -> Network:
        base, parts = self.imported, self._parts
        notes = [note for records in parts["records"].values() for note in records.notes]
        trips = [base.trips] if base and base.trips is not None else []
        if trips and parts["trips"] and self.settings["routing"] is None:
            raise InputError(
                "[trips] adds to the trips of [network], which become inflows and fractions "
                'unless they are routed; give run.routing, such as "reactive"'
            )
        network = Network(
            self._amended("roads"),
            self._amended("junctions"),
            zones=self._amended("zones"),
            trips=joined([*trips, *parts["trips"].values()]),
            controls=[*(base.controls if base else ()), *filter(None, parts["controls"].values())],
            detectors=parts["detectors"],
            units="SI" if self._top.has_units else None,
            notes=[*self.notes, *(base.notes if base else ()), *notes],
            crs=base.crs if base else None,
        )
        if self.settings["routing"] and network.trips is None:
            raise InputError("run.routing needs trips; add a table [trips.NAME], or network.trips")
        network = for_routing(network, self.settings["routing"])
        if self.settings["keep"]:
            with (_RUN / "keep").blamed():
                for name in self.settings["keep"]:
                    network.roads[name]
        return network


def _detector(table: Any, place: Place) -> Detector:
    given = DETECTOR(table, place)
    with place.blamed():
        return Detector(place.keys[-1], **given)

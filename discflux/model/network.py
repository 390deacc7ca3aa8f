"""Roads, junctions and controls, checked against each other."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Literal, TypeVar

from discflux.model import checks
from discflux.model.boundary import Density, Inflow
from discflux.model.checks import Number
from discflux.model.columns import Columns, junction_columns, road_columns
from discflux.model.control import Alinea, Control, Detector, SpeedLimit
from discflux.model.errors import InputError, suggestion
from discflux.model.junction import Junction
from discflux.model.road import Road
from discflux.model.text import html_table, some_of
from discflux.model.trips import Trips, Zone

Item = TypeVar("Item", Road, Junction, Detector, Zone)


class UnknownNameError(InputError, KeyError):
    """A name that is not in the network. It is a `KeyError` too, as mappings promise."""

    __str__ = InputError.__str__


class ByName(Mapping[str, Item]):
    """A read-only mapping from names to things, in the order in which they were listed.

    A reader gives the `numbers` of the names in `columns` that it has checked, and each thing is
    made by `make(name, number)` when it is first asked for.
    """

    def __init__(
        self,
        kind: type[Item],
        numbers: Mapping[str, int] | None = None,
        make: Callable[[str, int], Item] | None = None,
        columns: Columns | None = None,
    ) -> None:
        self._noun = kind.__name__.lower()
        self._items: dict[str, Item] = {}
        self._names: Mapping[str, Any] = self._items if numbers is None else numbers
        self._make: Any = make
        self.columns = columns

    @classmethod
    def of(cls, items: Iterable[Item] | Mapping[str, Item], kind: type[Item]) -> "ByName[Item]":
        """Return things by their names, which must differ."""
        named = cls(kind)
        noun, given = named._noun, items.values() if isinstance(items, Mapping) else items
        for item in checks.listed(given, f"{noun}s"):
            if not isinstance(item, kind):
                raise InputError(f"{noun}s holds {item!r}, which is not a {kind.__name__}")
            if item.name in named._items:
                raise InputError(f'two {noun}s are named "{item.name}"; rename one')
            named._items[item.name] = item
        return named

    def __getitem__(self, name: str) -> Item:
        if not isinstance(name, str) or name not in self._names:
            hint = suggestion(name, self._names)
            raise UnknownNameError(f'there is no {self._noun} "{name}"{hint}')
        if name not in self._items:
            self._items[name] = self._make(name, self._names[name])
        return self._items[name]

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __repr__(self) -> str:
        return repr(dict(self))

    def values(self) -> Any:
        """Return the things themselves, without a look-up for each if all were given."""
        return super().values() if self._make else self._items.values()


@dataclass(frozen=True, init=False, repr=False)
class Network:
    """A validated road network; `roads`, `junctions`, `detectors` and `zones` map names to them.

    Parameters
    ----------
    roads : list of Road
        At least one.
    junctions : list of Junction
        Where they meet. An end that meets none is open.
    controls : list
        Incidents, closures, speed limits, signals and meters.
    detectors : list of Detector
        Where to record flow and density.
    trips : Trips, optional
        Vehicles with destinations. With them, junctions need no `turns`.
    zones : list of Zone
        Places with several entries or exits, for the trips to name.
    units : "SI", optional
        Declares metres, seconds and vehicles, so that plots and summaries can show km/h, veh/h
        and veh/km.
    notes : list of str
        What a reader assumed, defaulted or left out.
    crs : str, optional
        The coordinate system of the roads' shapes, such as "EPSG:32633", for `to_geojson`.

    Examples
    --------
    >>> import discflux as df
    >>> lane = df.Flux.from_capacity(20, 0.5, 0.15, 0.1)
    >>> roads = [df.Road(name, 1000, lane) for name in ("in", "a", "b")]
    >>> fork = df.Junction("fork", ["in"], ["a", "b"])
    >>> df.Network(roads, [fork], trips=df.Trips("in", ["a", "b"], 0.2))
    <Network of 3 roads and 1 junctions>
    """

    roads: Mapping[str, Road]
    junctions: Mapping[str, Junction]
    controls: tuple[Control, ...]
    detectors: Mapping[str, Detector]
    units: Literal["SI"] | None
    notes: tuple[str, ...]
    trips: Trips | None
    zones: Mapping[str, Zone]
    crs: str | None
    columns: Columns = field(init=False, compare=False)

    def __init__(
        self,
        roads: Iterable[Road] | Mapping[str, Road],
        junctions: Iterable[Junction] | Mapping[str, Junction] = (),
        *,
        controls: Iterable[Control] = (),
        detectors: Iterable[Detector] | Mapping[str, Detector] = (),
        trips: Trips | None = None,
        zones: Iterable[Zone] | Mapping[str, Zone] = (),
        units: Literal["SI"] | None = None,
        notes: Iterable[str] = (),
        crs: str | None = None,
    ) -> None:
        columns = getattr(roads, "columns", None)
        if not isinstance(columns, Columns) or columns is not getattr(junctions, "columns", None):
            roads, junctions, columns = ByName.of(roads, Road), ByName.of(junctions, Junction), None
        vars(self).update(
            roads=roads,
            junctions=junctions,
            controls=checks.listed(controls, "controls"),
            detectors=ByName.of(detectors, Detector),
            trips=trips,
            zones=ByName.of(zones, Zone),
            units=units,
            notes=checks.listed(notes, "notes"),
            crs=crs,
        )
        if crs is not None:
            checks.text(crs, "crs")
        if not self.roads:
            raise InputError("the network has no roads; give at least one")
        if units not in ("SI", None):
            raise InputError(f'units is {units!r}; give "SI" or None')
        vars(self).update(columns=columns or self._columns())
        self._check_controls()
        self._check_demand()
        for detector in self.detectors.values():
            self._check_place(f'detector "{detector.name}"', detector.road, detector.position)

    def __repr__(self) -> str:
        return f"<Network of {len(self.roads)} roads and {len(self.junctions)} junctions>"

    def roads_of(self, place: str, side: Literal["entries", "exits"]) -> Sequence[str]:
        """Return the roads on one `side` of a `place` of trips: a zone's, or the road itself.

        Parameters
        ----------
        place : str
            A zone or a road.
        side : {"entries", "exits"}
            Where trips begin, or where they end.
        """
        return getattr(self.zones[place], side) if place in self.zones else (place,)

    def _repr_html_(self) -> str:
        in_metres = " m" if self.units else ""
        rows = {
            "roads": some_of(self.roads),
            "length": f"{self.columns.roads.length.sum():,.6g}{in_metres}",
            "junctions": some_of(self.junctions),
            "controls": some_of([control.label for control in self.controls]),
            "detectors": some_of(self.detectors),
            "zones": some_of(self.zones),
            "trips": "" if self.trips is None else f"{len(self.trips):,} rows",
            "notes": some_of(self.notes),
        }
        return html_table("Network", rows)

    def _columns(self) -> Columns:
        roads = road_columns(list(self.roads.values()))
        with suppress(KeyError):
            junctions = junction_columns(list(self.junctions.values()), roads)
            ends = (junctions.incoming, roads.downstream), (junctions.outgoing, roads.upstream)
            if all(len({*met.tolist(), *given}) == len(met) + len(given) for met, given in ends):
                return Columns(roads, junctions)
        self._check_ends("incoming", "downstream")  # one of these finds the fault, and words it
        self._check_ends("outgoing", "upstream")
        raise AssertionError

    def _check_ends(self, side: str, end: str) -> None:
        attached: dict[str, str] = {}
        for junction in self.junctions.values():
            owner = f'junction "{junction.name}"'
            for name in getattr(junction, side):
                if getattr(self._road(owner, name), end) is not None:
                    raise InputError(
                        f'road "{name}": its {end} end has a boundary and also meets {owner}; '
                        "remove one of them"
                    )
                if name in attached:
                    raise InputError(
                        f'road "{name}": its {end} end is attached twice, to junction '
                        f'"{attached[name]}" and to {owner}; list it as {side} once'
                    )
                attached[name] = junction.name

    def _check_controls(self) -> None:
        limited: set[str] = set()
        for control in self.controls:
            if isinstance(control, Detector):
                raise InputError(f'detector "{control.name}" is in controls; list it in detectors')
            if not isinstance(control, Control):
                raise InputError(f"controls holds {control!r}, which is not a control")
            for road, position in control.places():
                self._check_place(control.label, road, position)
            if isinstance(control, Alinea):
                jam = self.roads[control.watch].flux.jam_density
                checks.within(control.target, jam, f"{control.label}: target", "the jam density, ")
            if isinstance(control, SpeedLimit):
                if control.road in limited:
                    raise InputError(
                        f'road "{control.road}" has two speed limits; join them in one Steps'
                    )
                limited.add(control.road)

    def _check_demand(self) -> None:
        if self.trips is None and len(unguided := self.columns.junctions.without_turns):
            junction = self.junctions[list(self.junctions)[unguided[0]]]
            raise InputError(
                f'junction "{junction.name}": it has {len(junction.outgoing)} exits, so give '
                "turns: for each incoming road a row of shares that sum to 1"
            )
        if not isinstance(self.trips, Trips | None):
            raise InputError(f"trips is {self.trips!r:.80}; give Trips(origin, destination, rate)")
        # Trips that a run on fractions ignores must not stand in the way of changes to the roads.
        if not self._ignores_trips() and (self.trips is not None or self.zones):
            self._check_places()

    def _ignores_trips(self) -> bool:
        has_fractions = not len(self.columns.junctions.without_turns)
        return self.trips is not None and self.trips.as_inflows and has_fractions

    def _check_places(self) -> None:
        self._check_open_ends("entries")
        self._check_open_ends("exits")

    def _check_open_ends(self, side: Literal["entries", "exits"]) -> None:
        """Refuse a zone's road, or a road that trips name, unless it is open on that side."""
        roads, junctions = self.columns
        is_entry = side == "entries"
        end, role = ("entry", "origin") if is_entry else ("exit", "destination")
        joined = set((junctions.outgoing if is_entry else junctions.incoming).tolist())
        named = () if self.trips is None else getattr(self.trips, role + "s").names
        for place in dict.fromkeys([*self.zones, *named]):
            if place not in self.zones and place not in self.roads:
                hint = suggestion(place, [*self.zones, *self.roads])
                raise InputError(f'trips: the {role} "{place}" is neither a zone nor a road{hint}')
            owner = f'zone "{place}"' if place in self.zones else f'trips: the {role} "{place}"'
            for road in self.roads_of(place, side):
                if road not in self.roads:
                    self._road(owner, road)
                if roads.numbers[road] in joined:
                    raise InputError(
                        f'{owner}: the {end} of road "{road}" meets a junction; give a road with '
                        f"an open {end}, such as one of length 0 added to that junction"
                    )
                if is_entry and isinstance(roads.upstream.get(roads.numbers[road]), Density):
                    raise InputError(
                        f'{owner}: road "{road}" has a Density upstream, where trips cannot '
                        "wait; give an Inflow or nothing"
                    )

    def _check_place(self, owner: str, road: str, position: Number) -> None:
        length = self._road(owner, road).length
        checks.within(position, length, f"{owner}: position", f'the length of "{road}", ')

    def _road(self, owner: str, name: str) -> Road:
        try:
            return self.roads[name]
        except UnknownNameError as error:
            raise InputError(f"{owner}: {error}") from None


def is_stand_in(source: Density | Inflow | None) -> bool:
    """Tell whether a source stands for trips, so that a run with routing leaves it out."""
    return isinstance(source, Inflow) and source.from_trips


def has_stand_ins(network: Network) -> bool:
    """Tell whether the inflows take the place of the trips in a run without routing."""
    sources = network.columns.roads.upstream.values()
    return network._ignores_trips() or any(map(is_stand_in, sources))

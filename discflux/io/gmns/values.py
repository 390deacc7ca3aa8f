"""What the numbers of link.csv mean, as exporters write them: units, tags and whole capacities."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from discflux.demand.graph import HOUR, Flags, Floats
from discflux.io.gmns.dialects import CAPACITY_HEADERS, OSM2GMNS_CAPACITIES
from discflux.io.networks.geometry import Lines
from discflux.io.networks.reading import Reading
from discflux.io.networks.road_types import usual_speeds
from discflux.io.osm import tags as osm_tags
from discflux.io.tables.layout import header_key
from discflux.io.tables.table import Table, Texts
from discflux.io.units import Kind, is_unit, unit_factor
from discflux.model.errors import InputError

_LENGTH_UNITS: dict[str, float] = {
    unit: unit_factor(unit, "length") for unit in ("m", "ft", "km", "mi")
}
_SPEED_UNITS: dict[str, float] = {
    unit: unit_factor(unit, "speed") for unit in ("km/h", "mph", "m/s")
}
_DETOUR = (0.85, 1.35)  # a typical link's length over that of its line on the map
_TYPICAL_LENGTH = (2, 50_000)  # metres
MOST_IN_A_LANE = 3000  # veh/h
_USUAL_MOST, _HIGHEST_MEASURED = 2000, 2500  # veh/h in a lane

_TAG = re.compile(r"\[.*\]|[\d.]+ ?(?:mph|km/h|kmh|kph)", re.IGNORECASE)
_TAG_READERS: dict[str, Callable[[str], float]] = {
    "free_speed": lambda cell: osm_tags.speed({"maxspeed": cell}),
    "lanes": lambda cell: osm_tags.fewest_lanes({"lanes": cell}, "lanes"),
}


def declared_unit(config: Table, column: str, kind: Kind) -> float | None:
    """Return the size of a unit that config.csv names, if it does."""
    if not len(config) or not (unit := config.text(column)[0]):
        return None
    try:
        return float(unit_factor(unit, kind))
    except InputError as error:
        config.fail(0, column, f"cannot be used: {error}")


def header_unit(table: Table, column: str, headers: dict[str, str], kind: Kind) -> float | None:
    """Return the size of the unit that a column's header states, if it is one of `headers`."""
    units = {header_key(header): unit for header, unit in headers.items()}
    unit = units.get(header_key(table.header(column)))
    return None if unit is None else unit_factor(unit, kind)


def length_factor(
    stated: Floats, lines: Lines, given: float | None, config: Table, reading: Reading
) -> float:
    """Return the metres in one unit of length: as given, as declared, or as the map shows."""
    claimed = given or declared_unit(config, "long_length", "length")
    fitting = _fitting_units(stated, lines)
    source = "as given" if given else "as config.csv says"
    if claimed is None:
        if len(fitting) != 1:
            raise InputError(
                "neither config.csv nor the coordinates show the unit of the links' lengths; "
                'give length_unit, such as "m", "ft", "km" or "mi"'
            )
        # Web Mercator stretches a map, by the ratio of a mile to a kilometre in middle Europe.
        rivals = [] if lines.crs else _fitting_units(stated, replace(lines, crs="EPSG:3857"))
        is_unsure = bool(rivals) and fitting[0] not in rivals
        doubt = (
            f", or {rivals[0]} if they are Web Mercator (length_unit decides)" if is_unsure else ""
        )
        reading.note(
            f"No unit of length is declared; the coordinates show {fitting[0]}{doubt}.",
            warn=is_unsure,
        )
        return _LENGTH_UNITS[fitting[0]]
    if any(np.isclose(claimed, _LENGTH_UNITS[unit], rtol=1e-3) for unit in fitting):
        return claimed
    if not fitting:
        if (stated > 0).any() and not np.isnan(lines.points).all():
            reading.note(
                f"The coordinates do not confirm that lengths are in {_name(claimed)}, {source}.",
                warn=lines.in_metres,
            )
        return claimed

    # Projected coordinates are in metres or in feet; the declared unit hints at which.
    imperial = [unit for unit in fitting if (unit in ("ft", "mi")) == _is_imperial(claimed)]
    unit = (imperial or fitting)[0]
    typical = np.median(stated[stated > 0]) * claimed
    is_certain = lines.in_metres or not _TYPICAL_LENGTH[0] < typical < _TYPICAL_LENGTH[1]
    corrected = is_certain and not given
    outcome = f"{unit} was used" if corrected else f"{_name(claimed)} was kept"
    reading.note(
        f"The coordinates show that lengths are in {unit}, not in {_name(claimed)} {source}; "
        f"{outcome} (length_unit decides).",
        warn=True,
    )
    return _LENGTH_UNITS[unit] if corrected else claimed


def speed_factor(
    stated: Floats,
    driven: Floats,
    types: Texts,
    length_unit: float,
    config: Table,
    reading: Reading,
) -> float:
    """Return the size of the unit of speed; `driven` is length over the stated time, or NaN."""
    known = stated[stated > 0]
    if (declared := declared_unit(config, "speed", "speed")) or not known.size:
        return declared or 1
    both = (stated > 0) & (driven > 0)
    if both.any():
        size = np.median(driven[both] / stated[both])
        for unit, factor in _SPEED_UNITS.items():
            if abs(size / factor - 1) < 0.1:
                reading.note(f"No unit of speed is declared; the free-flow times show {unit}.")
                return factor
    unit = "mph" if _is_imperial(length_unit) else "km/h"
    likely = _likely_speed_unit(stated, types, unit)
    doubt = f", though the values do not look like it: the speeds look like {likely}"
    reading.note(
        f"No unit of speed is declared; {unit} was assumed to go with the lengths"
        f"{doubt * (likely != unit)} (speed_unit decides).",
        warn=likely != unit,
    )
    return _SPEED_UNITS[unit]


def _likely_speed_unit(stated: Floats, types: Texts, assumed: str) -> str:
    known = stated[stated > 0]
    if known.max() < 45 and np.mean((known % 1 > 0) & (np.round(known * 3.6) % 10 == 0)) > 0.5:
        return "m/s"
    # The speeds of main roads are far enough apart in the two units to tell which it is.
    usual = usual_speeds(types[stated > 0])
    is_main = usual >= min(usual.max(), 90) if usual.max() >= 60 else np.zeros(len(usual), bool)
    share = np.median(known[is_main] / usual[is_main]) if is_main.any() else np.nan
    if assumed == "mph":
        return "km/h" if known.max() > 90 or (share > 0.8 and known[is_main].min() >= 80) else "mph"
    # Limits in km/h are mostly round tens, and those in mph often end in 5.
    is_low = known.max() <= 80 and (np.mean(known % 10 == 5) > 0.4 or share < 0.7)
    return "mph" if is_low else "km/h"


def _fitting_units(stated: Floats, lines: Lines) -> list[str]:
    drawn = lines.lengths()
    both = (stated > 1e-30) & (drawn > 1e-30)
    if not both.any():
        return []
    ratio, typical = np.median(stated[both] / drawn[both]), np.median(stated[both])
    map_units = (1,) if lines.in_metres else (1, _LENGTH_UNITS["ft"])
    return [
        unit
        for unit, factor in _LENGTH_UNITS.items()
        if any(_DETOUR[0] < ratio * factor / size < _DETOUR[1] for size in map_units)
        and typical * factor > _TYPICAL_LENGTH[0]
    ]


def _name(factor: float) -> str:
    close = (unit for unit, size in _LENGTH_UNITS.items() if np.isclose(factor, size, rtol=1e-3))
    return next(close, f"units of {factor:g} m")


def _is_imperial(factor: float) -> bool:
    return _name(factor) in ("ft", "mi")


def take_tags(table: Table, column: str, reading: Reading) -> Floats:
    """Empty the cells that were copied from OpenStreetMap, and return them in SI units, or NaN."""
    codes, cells = pd.factorize(table.text(column))
    read = _TAG_READERS[column]
    values = np.array([read(cell) if _TAG.fullmatch(cell) else np.nan for cell in cells])[codes]
    is_list = np.array([cell.startswith("[") for cell in cells], dtype=bool)[codes]
    lists = [f"row {row}" for row in table.rows[is_list & (values > 0)]]
    reading.count(f"Links with a list for {column}, given the lowest", lists)
    table.clear(column, values > 0)
    return np.asarray(values, dtype=float)


def split_by_unit(
    table: Table, column: str, headers: Iterable[str], kind: Kind
) -> tuple[Floats, Floats]:
    """Return a column's bare numbers, and in SI units those whose cell or header names a unit.

    The units of some `headers` do not count here, since the caller's own go before them.
    """
    is_listed = header_key(table.header(column)) in map(header_key, headers)
    if is_listed or not is_unit(table.unit(column)):
        with suppress(InputError):
            return table.amounts(column), np.full(len(table), np.nan)
    with_unit, either = (table.quantities(column, kind, size, lanes=1) for size in (np.nan, 1))
    table.refuse(either < 0, column, "is negative; give 0 or more")
    return np.where(np.isnan(with_unit), either, np.nan), with_unit


def mention(texts: Texts, pattern: str) -> Flags:
    """Return which texts have a pattern in them, in any letter case."""
    codes, distinct = pd.factorize(texts)
    return np.array([bool(re.search(pattern, text, re.I)) for text in distinct], dtype=bool)[codes]


def capacities(table: Table) -> Floats:
    """Return the capacities in vehicles a second, be they of one lane or of all."""
    bare, with_unit = split_by_unit(table, "capacity", ["capacity (veh/h)"], "flow")
    return np.fmax(bare / HOUR, with_unit)


def is_per_lane(
    table: Table,
    capacity: Floats,
    lanes: Floats,
    types: Texts,
    given: bool | None,
    reading: Reading,
) -> bool:
    """Return whether capacities are of one lane, as the specification says, or of whole links."""
    if given not in (None, True, False):
        raise InputError(f"capacity_per_lane is {given!r}; give True or False")
    header = table.header("capacity")
    by_header = {header_key(name): says for name, says in CAPACITY_HEADERS.items()}
    if given is None and re.search("lane|ln|pl$", table.unit("capacity") or "", re.IGNORECASE):
        given = True
    if (given := by_header.get(header_key(header)) if given is None else given) is not None:
        return given
    hourly, is_wide = capacity * HOUR, (lanes > 1) & (capacity > 0)
    if not is_wide.any():
        return True
    if "osm_way_id" in table and _is_from_osm2gmns_1(table, hourly, lanes, types):
        reading.note(
            "Capacities are those of whole links, as osm2gmns writes them since its version 1.0 "
            "(capacity_per_lane decides)."
        )
        return False
    too_high = np.sum((hourly > MOST_IN_A_LANE) & (hourly <= MOST_IN_A_LANE * lanes))
    # In a town most totals would pass for one lane's, but they still grow in step with the lanes.
    links = pd.DataFrame({"type": types, "lanes": lanes, "each": np.round(hourly / lanes)})
    variety = links.dropna().groupby("type").nunique()
    variety = variety[variety["lanes"] > 1]
    in_step = 2 * (variety["each"] == 1).sum() > len(variety)
    if (in_step and hourly[is_wide].max() > _USUAL_MOST) or 2 * too_high > is_wide.sum():
        reading.note(
            "Capacities are too high for one lane and fit the number of lanes, so they were "
            "taken as those of whole links (capacity_per_lane decides).",
            warn=True,
        )
        return False
    if in_step or np.median(hourly[is_wide]) > _HIGHEST_MEASURED:
        reading.note(
            "Capacities were taken as those of one lane, as GMNS has it, but look like those of "
            "whole links (capacity_per_lane decides).",
            warn=True,
        )
    return True


def _is_from_osm2gmns_1(table: Table, hourly: Floats, lanes: Floats, types: Texts) -> bool:
    """Tell by the capacities that it fills in, or failing those by the columns that it writes."""
    is_wide = (lanes > 1) & (hourly > 0)
    usual = pd.Series(types[is_wide]).map(OSM2GMNS_CAPACITIES).to_numpy(float)
    whole, single = (np.isclose(hourly[is_wide], usual * n).sum() for n in (lanes[is_wide], 1))
    has_its_columns = all(column in table for column in ("directed", "link_type", "notes"))
    return bool(
        whole > single if whole or single else has_its_columns and "from_biway" not in table
    )

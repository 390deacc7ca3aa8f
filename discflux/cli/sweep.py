"""`discflux sweep`: a scenario over a grid or a sample of its keys."""

import math
import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Exit, Option

from discflux.analysis.display import Unit, Units, display_units
from discflux.cli import screen
from discflux.cli import source as given
from discflux.cli.outputs import SWEEP, TABLE, guard
from discflux.cli.summary import network_notes
from discflux.model.errors import InputError

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

MOST_ROWS = 30
_END = r"([+-]?(?:\d*\.)?\d+(?:[eE][+-]?\d+)?)\s*([^\W\d][^.,]*?|%)?"
_RANGE = re.compile(rf"{_END}\s*\.\.\s*{_END}")


def sweep(
    source: given.Source,
    *,
    vary: Annotated[
        list[str],
        Option(metavar="KEY=VALUES", help="A,B,C for a grid, LOW..HIGH for a sample; repeatable."),
    ],
    samples: Annotated[int | None, Option(min=1, help="How many points to take in ranges.")] = None,
    seed: Annotated[int, Option(min=0, help="Seed of the sample.")] = 0,
    measure: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="Such as delay, trip_time or exited:ROAD; may be repeated."),
    ] = None,
    output: Annotated[
        Path | None, Option("--output", "-o", help="Save as NetCDF, and resume from there.")
    ] = None,
    csv: Annotated[Path | None, Option(help="Write the table, with a row for each member.")] = None,
    changes: given.Changes = None,
    routing: given.Routing = None,
    threads: Annotated[int | None, Option(help="By default, all cores.")] = None,
    cluster: Annotated[str | None, Option(help="The address of a Dask scheduler.")] = None,
) -> None:
    """Run a scenario for many values of its keys."""
    from discflux import ensemble
    from discflux.ensemble.measures import DEFAULT_MEASURES
    from discflux.results.tables import write_csv

    texts = dict(map(given.assignment, vary))
    if len(texts) < len(vary):
        raise InputError("--vary names a key twice; list all its values in one")
    ranges = {key: found for key, text in texts.items() if (found := _RANGE.fullmatch(text))}
    scenario = given.load(source, changes, routing=routing)
    guard(output=(output, SWEEP), csv=(csv, TABLE))
    grid = {key: _listed(text) for key, text in texts.items() if key not in ranges}
    results = ensemble.sweep(
        scenario,
        grid=grid,
        sample=_sample(ranges, samples, seed),
        measures=measure or DEFAULT_MEASURES,
        output=output,
        threads=threads,
        cluster=cluster,
        progress=screen.is_terminal(sys.stderr),
    )
    table = _table(results, display_units(scenario.network.units))
    if csv:
        guard(csv=(csv, TABLE))  # members may have read other files
        write_csv(table, csv)
    _show(table.drop(columns="failure"), len(texts))
    is_routed = all(
        each not in (None, "none") for each in grid.get("run.routing", [scenario.routing])
    )
    read = network_notes(scenario.network, is_routed=is_routed)
    screen.notes([*read, *results.attrs.get("notes", "").splitlines()])
    for path in filter(None, (output, csv)):
        screen.say(f"Wrote {path}")
    if not results["done"].all():
        raise Exit(1)


def _listed(text: str) -> list[Any]:
    """Return the values between commas, or those of a TOML list."""
    if text.startswith("["):
        return list(given.value_of(text))
    parts = [part.strip() for part in text.split(",") if part.strip()]
    found = [match for part in parts if (match := re.fullmatch(_END, part))]
    # As in a range, one unit at the end holds for all: "20,40 km/h".
    is_shared = parts and len(found) == len(parts) and not any(end[2] for end in found[:-1])
    if is_shared and found[-1][2] and (" " in parts[-1] or found[-1][2] == "%"):
        parts = [f"{end[1]} {found[-1][2]}" for end in found]
    return [given.value_of(part) for part in parts]


def _sample(ranges: dict[str, re.Match[str]], count: int | None, seed: int) -> dict[str, Any]:
    """Return a Latin hypercube: each range is cut into `count` parts, with a point in each."""
    import numpy as np

    from discflux.ensemble.design import MOST_MEMBERS

    if bool(ranges) != bool(count):
        raise InputError("a sample needs both --samples N and a range, --vary KEY=LOW..HIGH")
    if count is None:
        return {}
    if count > MOST_MEMBERS:
        raise InputError(f"--samples is {count:,}, and the limit is {MOST_MEMBERS:,}")
    random = np.random.default_rng(seed)
    sample = {}
    for key, found in ranges.items():
        low, low_unit, high, unit = found.groups()
        if low_unit not in (None, unit):
            raise InputError(f'--vary {key}: give both ends one unit, as in "20..80 km/h"')
        shares = (random.permutation(count) + random.random(count)) / count
        points = (float(low) + shares * (float(high) - float(low))).tolist()
        sample[key] = [f"{point!r} {unit}" for point in points] if unit else points
    return sample


def _table(results: "xr.Dataset", units: Units) -> "pd.DataFrame":
    """Return the parameters, the measures in the units of the screen, and the failures."""
    import pandas as pd

    rows = results.to_dataframe().reset_index()
    columns = {
        Unit(labels.attrs.get("units", "")).label(_given_name(labels)): rows[str(name)]
        for name, labels in results.coords.items()
    }
    by_si_unit = {"s": units.vehicle_time, "m": units.vehicle_distance}
    for name, values in results.drop_vars("done").items():
        unit = by_si_unit.get(values.attrs.get("units", ""))
        unit = units.time if unit and name == "trip_time" else unit
        column = rows[str(name)]
        columns[(unit or Unit()).label(_given_name(values))] = unit(column) if unit else column
    return pd.DataFrame(columns)


def _given_name(variable: "xr.DataArray") -> str:
    return str(variable.attrs.get("long_name", variable.name))


def _show(table: "pd.DataFrame", parameters: int) -> None:
    if len(table) > MOST_ROWS:
        first = table.columns[parameters]
        if table[first].isna().all():
            return  # a warning tells why
        screen.say(f"Of {len(table):,} members, those with the least and the most {first}:")
        ranked = table.dropna(subset=[first]).sort_values(first, kind="stable")
        table = ranked.drop(ranked.index[5:-5])
    # A delay of none comes out as round-off of either sign.
    table = table.round(dict.fromkeys(table.columns[parameters:], 10))
    cells = ([_cell(value) for value in row] for row in table.itertuples(index=False))
    screen.table(list(table.columns), cells, names=parameters)


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return "failed" if math.isnan(value) else screen.figure(value)
    return str(value).lower() if isinstance(value, bool) else str(value)

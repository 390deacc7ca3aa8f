"""What `run`, `check` and `sweep` are given: a scenario or a network's files, and changes."""

import re
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from discflux.io.tables.files import kind_of
from discflux.model.errors import InputError

if TYPE_CHECKING:
    from discflux.io.scenario import Scenario

DEFAULT_DURATION = "1 h"
# The key of [network] for each kind of file. Where the contents do not tell, the ending does.
FORMATS = {
    "tntp": "tntp",
    "graphml": "osm",
    "osm": "osm",
    "pbf": "osm",
    "json": "osm",
    "xml": "osm",
    "zip": "gmns",
}

Source = Annotated[
    Path, Argument(help="A scenario file, a TNTP network, a GMNS folder, or an OpenStreetMap file.")
]
Changes = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Change any key of the scenario; may be repeated."),
]
End = Annotated[str | None, Option(metavar="TIME", help='How long to simulate, such as "2 h".')]
Step = Annotated[str | None, Option(metavar="TIME", help='The time step, such as "6 s".')]
Cell = Annotated[str | None, Option(metavar="LENGTH", help='The cell length, such as "50 m".')]
Routing = Annotated[
    str | None,
    Option(
        metavar="KIND", help="How trips choose paths: free-flow, reactive, equilibrium or none."
    ),
]
LengthUnit = Annotated[str | None, Option(help='Of a TNTP or GMNS network, such as "mi".')]
TimeUnit = Annotated[str | None, Option(help='Of a TNTP network, such as "min".')]
Flow = Annotated[Path | None, Option(help="The link flows of a TNTP network.")]
Nodes = Annotated[Path | None, Option(help="The coordinates of a TNTP network.")]
Trips = Annotated[Path | None, Option(help="A trip table.")]
Inflows = Annotated[str | None, Option(metavar="FLOW", help='At every entry, such as "600 veh/h".')]
Scale = Annotated[
    str | None, Option(metavar="FACTOR", help="On the demand of a network's files, as 0.5 or 50%.")
]

_RUN_FLAGS = ("t_end", "dt", "dx", "save_every", "threads", "routing")
_NETWORK_FLAGS = ("length_unit", "time_unit", "flow", "nodes", "trips", "inflows", "demand_scale")
# A flag takes the place of the key that says the same in another way.
_RIVALS = {"run.dt": "run.dx", "run.dx": "run.dt", "run.save_every": "run.save_at"}


def load(source: Path, changes: list[str] | None, /, **flags: Any) -> "Scenario":
    """Return the scenario of a source. Of `flags`, those of `[run]` and `[network]` count."""
    from discflux.io.scenario.document import VERSION
    from discflux.io.scenario.scenario import from_document, read_scenario

    if routing := flags.get("routing"):
        flags["routing"] = re.sub(r"^free.?flow$", "free_flow", routing.lower())
    given = {
        f"{section}.{key}": _from_flag(flags[key])
        for section, keys in (("run", _RUN_FLAGS), ("network", _NETWORK_FLAGS))
        for key in keys
        if flags.get(key) is not None
    }
    values = dict.fromkeys(_RIVALS[key] for key in given if key in _RIVALS) | given
    values |= {key: value_of(text) for key, text in map(assignment, changes or ())}
    form = _format(source)
    if form is None:
        return read_scenario(source, values=values)
    if form == "tntp" and not {"network.length_unit", "network.time_unit"} <= values.keys():
        mend = "--length-unit mi --time-unit min"
        if "length_unit" not in flags:  # a command without those flags
            mend = "--set network.length_unit=mi --set network.time_unit=min"
        raise InputError(f"{source}: TNTP states no units; give them, as in {mend}")
    network = {form: str(source.absolute())}
    document = {"version": VERSION, "run": {"t_end": DEFAULT_DURATION}, "network": network}
    return from_document(document, source, values)


def assignment(text: str) -> tuple[str, str]:
    """Split KEY=VALUE at the first equals sign that is not in a quoted name."""
    for index, character in enumerate(text):
        if character == "=" and text.count('"', 0, index) % 2 == 0:
            return text[:index].strip(), text[index + 1 :].strip()
    raise InputError(f'"{text}" is not KEY=VALUE, as "run.t_end=2 h" is')


def value_of(text: str) -> Any:
    """Return a TOML value, or else the text itself, which spares quotes. Nothing is None."""
    from discflux.io.scenario.document import parse

    try:
        return parse(f"value = {text}")["value"]
    except InputError:
        if text.startswith(("[", "{")):
            raise InputError(
                f"{text[:80]} is not a TOML list or table; quote its texts, and keep the shell "
                """from removing those quotes, as in 'run.keep=["main"]'"""
            ) from None
        return text or None


def _from_flag(value: Any) -> Any:
    if isinstance(value, Path):
        return str(value.absolute())  # or it would be looked for beside the scenario
    value = value_of(value) if isinstance(value, str) else value
    with suppress(ValueError):  # such as .5, which is no TOML
        return float(value) if isinstance(value, str) else value
    return value


def _format(source: Path) -> str | None:
    """Return the key of `[network]` that reads a source, or None for a scenario."""
    if source.is_dir():
        return "gmns"
    ending = Path(source.name.lower().removesuffix(".gz").removesuffix(".bz2")).suffix[1:]
    kind = "hdf5" if ending == "nc" and not source.exists() else kind_of(source)
    if kind == "hdf5" and ending != "omx":
        raise InputError(f"{source} is a result; give a scenario, or draw it with: discflux plot")
    return FORMATS.get(ending if kind == "text" else kind)

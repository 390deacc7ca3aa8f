"""What the first release documented stays as it was. Optional arguments and new names may be added.

`samples/released_api.json` is what `python -P` prints for this file on that release. Parameters
are [name, kind, default], and attributes are null.
"""

import inspect
import json
from enum import EnumType
from pathlib import Path
from typing import get_args

import pytest
import sympy as sp
from typer.main import get_command

import discflux as df
import verify
import verify.cli
import verify.plots
from discflux.cli.main import app
from discflux.examples import EXAMPLES

SAMPLES = Path(__file__).parent / "samples"
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
DIAGRAM = """free_speed critical_density jam_density jump capacity congested_capacity wave_speed
    demand supply p g __call__ with_speed_limit"""
TOTALS = "entered exited queued vehicles delay density"
MEMBERS = {
    "Flux": f"{DIAGRAM} from_capacity gamma eta",
    "QuadraticFlux": f"{DIAGRAM} greenshields free_curvature congested_curvature",
    "Steps": "breaks values",
    "Road": "name length flux initial upstream downstream shape",
    "Density": "value congested",
    "Inflow": "rate",
    "Outflow": "limit",
    "Junction": "name incoming outgoing turns priorities rule discharge_drop",
    "Network": "roads junctions controls detectors units notes",
    "Incident": "road position start end remaining",
    "LaneClosure": "road position start end lanes closed",
    "SpeedLimit": "road speed",
    "Signal": "cycle green offset",
    "RampMeter": "road rate",
    "Alinea": "road watch target gain interval position min_rate max_rate",
    "Detector": "name road position interval",
    "Splitting": "as_published",
    "HighResolution": "limiter",
    "Regularized": "epsilon",
    "Simulation": f"""{TOTALS} advance time set_meter set_speed_limit set_inflow set_turns solution
        checkpoint""",
    "Solution": f"""{TOTALS} times x vehicle_distance vehicle_time network scheme dt steps notes
        to_pandas to_csv to_xarray save""",
    "Scenario": "network t_end dx dt cfl scheme save_at keep threads path run with_values",
    "DetectorRecords": "table notes stations station averaged inflow density",
    "FluxFit": """free_speed critical_density jam_density jump wave_speed held_out notes to_flux
        to_toml plot""",
    "verify.Flux": """free_speed critical_density jam_density jump free_curvature
        congested_curvature symbolic alpha gamma f_plus_inverse wave_speed eta demand supply p g
        g_tilde g_tilde_inverse shock_speed""",
    "verify.Waves": "states speeds kinds until __call__ expression latex subs",
    "RegularizedWaves": "states speeds limit",
    "Cases": "states speeds subs __iter__",
    "Coupling": "flows states adjusted_flows incoming outgoing",
    "ExactSolution": "profile averages entered exited queued vehicle_time vehicle_distance fronts",
    "Profile": "edges densities",
}


def instances():
    """An object of each class that has documented members, since some are set only on objects."""
    import numpy as np
    import pandas as pd

    flux = df.Flux(1, 0.5, 1, 0.25)
    network = df.Network([df.Road("a", 1, flux)])
    exact = verify.exact(network, 1)
    density = np.linspace(0.01, 0.99, 200)
    rows = {"time": ["2024-03-13 08:00"], "flow (veh/h)": 900, "speed (km/h)": 90}
    ours = [
        *(flux, df.QuadraticFlux.greenshields(1, 1), df.Steps([1], [0, 1]), network),
        *(network.roads["a"], df.Density(0), df.Inflow(0), df.Outflow(0)),
        *(df.Junction("j", ["a"], ["a"]), df.Detector("d", "a", position=0, interval=1)),
        *(df.Incident("a", position=0), df.LaneClosure("a", position=0, lanes=2)),
        *(df.SpeedLimit("a", 1), df.Signal(cycle=2, green={"a": (0, 1)}), df.RampMeter("a", 1)),
        df.Alinea("a", watch="a", target=1, gain=1, interval=1),
        *(df.Splitting(), df.HighResolution(), df.Regularized(0.1)),
        *(df.Simulation(network), df.simulate(network, 1), df.read_scenario(EXAMPLES["merge"])),
    ]
    return {type(thing).__name__: thing for thing in ours} | {
        "DetectorRecords": df.read_detectors(pd.DataFrame(rows)),
        "FluxFit": df.fit_flux(flux(density), density=density, resamples=100),
        "verify.Flux": verify.Flux.symbolic(),
        "verify.Waves": verify.riemann(flux, 0.4, 0.9),
        "RegularizedWaves": verify.regularized_riemann(flux, 0.5, 0.9),
        "Cases": verify.riemann(flux, sp.Symbol("u"), 0.9),
        "Coupling": verify.junction(flux, [0.4], [0.9]),
        "ExactSolution": exact,
        "Profile": exact.profile("a"),
    }


def parameters(function):
    return [
        [p.name, p.kind.name, "required" if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def choices(annotation):
    if isinstance(annotation, EnumType):
        return [member.value for member in annotation]
    return [choice for inner in get_args(annotation) for choice in choices(inner)]


def flags(command):
    """Arguments by position, and options under each of their spellings, with what they take."""
    rows = []
    for p in command.params:
        default = "required" if p.required else str(p.default)
        takes = {"flag": getattr(p, "is_flag", False), "many": p.multiple or p.nargs != 1}
        default += "".join(f", {word}" for word, is_so in takes.items() if is_so)
        if p.param_type_name == "argument":
            rows.append([p.name, "POSITIONAL_ONLY", default])
            continue
        for spelling in (*p.opts, *p.secondary_opts):
            rows.append([spelling, "KEYWORD_ONLY", default])
        for choice in choices(inspect.signature(command.callback).parameters[p.name].annotation):
            rows.append([f"{p.opts[0]} {choice}", "KEYWORD_ONLY", "a choice"])
    return rows


def present_api():
    api = {}
    for module, title in (
        (df, "df"),
        (df.measures, "measures"),
        (df.plots, "plots"),
        (verify, "verify"),
    ):
        for name in module.__all__:
            value = getattr(module, name)
            # A Solution is returned, never made by hand.
            is_made = (
                callable(value) and name != "Solution" and not name.endswith(("Error", "Warning"))
            )
            api[f"{title}:{name}"] = parameters(value) if is_made else None
    api["verify.plots:wave_diagram"] = parameters(verify.plots.wave_diagram)
    for title, thing in instances().items():
        for name in filter(lambda name: hasattr(thing, name), MEMBERS[title].split()):
            member = getattr(thing, name)
            api[f"{title}.{name}"] = parameters(member) if inspect.isroutine(member) else None
    for title, group in (("discflux", get_command(app)), ("verify", get_command(verify.cli.app))):
        api[f"$ {title}"] = flags(group)
        api |= {f"$ {title} {name}": flags(command) for name, command in group.commands.items()}
    return api


def breaks(old, new):
    """Return the parameters that a caller of the `old` ones would stumble over."""
    if old is None or new is None:
        return [] if old == new else ["a method became an attribute, or the reverse"]
    by_position = [[row for row in rows if row[1] in POSITIONAL] for rows in (old, new)]
    moved = [a for a, b in zip(*by_position, strict=False) if a != b]
    lost = [row for row in old if row not in new]
    added = [row for row in new if row not in old and not row[1].startswith("VAR")]
    demanded = [row for row in added if row[2].startswith("required")]
    return moved + lost + demanded


def test_every_released_name_argument_and_flag_is_kept():
    released = json.loads((SAMPLES / "released_api.json").read_text(encoding="utf-8"))
    present = present_api()
    assert {f"{k}.{name}" for k, names in MEMBERS.items() for name in names.split()} <= {*released}
    assert released.keys() - present.keys() == set()
    assert {
        name: found for name in released if (found := breaks(released[name], present[name]))
    } == {}
    assert issubclass(df.InputError, ValueError)
    assert issubclass(df.InputWarning, Warning)
    assert issubclass(verify.UnsolvableError, ValueError)


@pytest.mark.parametrize(
    ("new", "is_broken"),
    [
        (lambda a, b=1, *, c=2: 0, False),
        (lambda a, b=1, more=0, *, extra=0, c=2: 0, False),
        (lambda a, b=1: 0, True),
        (lambda x, b=1, *, c=2: 0, True),
        (lambda a, more=0, b=1, *, c=2: 0, True),
        (lambda a, *, b=1, c=2: 0, True),
        (lambda a, b=1, *, c=3: 0, True),
        (lambda a, b=1, *, c=2, extra: 0, True),
    ],
)
def test_only_additions_pass(new, is_broken):
    assert bool(breaks(parameters(lambda a, b=1, *, c=2: 0), parameters(new))) == is_broken


if __name__ == "__main__":
    lines = (f"{json.dumps(name)}: {json.dumps(rows)}" for name, rows in present_api().items())
    print("{", ",\n".join(lines), "}", sep="\n")

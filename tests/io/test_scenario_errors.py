"""A bad scenario gets one of our errors, which names the file, the key and the mend."""

import tomllib
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import discflux as df

SAMPLES = Path(__file__).parents[1] / "samples" / "scenario_v1"
PLAIN = (SAMPLES / "plain.toml").read_text("utf-8")
pytestmark = pytest.mark.filterwarnings("ignore::discflux.InputWarning")


@pytest.fixture(scope="module")
def scenarios():
    return {n: df.read_scenario(SAMPLES / f"{n}.toml") for n in ("plain", "described", "tntp")}


@pytest.mark.parametrize(
    ("sample", "key", "value", "words"),
    [
        ("plain", "version", 2, "version 2, which is newer .* upgrade discflux"),
        ("plain", "version", None, "version = 1"),
        ("plain", "version", True, "version is true; give the whole number 1"),
        ("plain", "junction", {}, 'no key "junction"; did you mean "junctions"'),
        ("plain", "roads.main.lenght", 1, 'roads.main has no key "lenght"; did you mean "length"'),
        ("plain", "roads.mian.length", 1, 'roads has no "mian"; did you mean "main"'),
        ("plain", "roads.main.length", None, "roads.main needs length"),
        ("plain", "roads.main.length", "2 km", 'length is "2 km"; run.t_end has no unit'),
        ("plain", "roads.main.length", -2, 'road "main": length is -2'),
        ("plain", "roads.main.length", float("nan"), "roads.main.length is nan"),
        ("plain", "roads.main.length", True, "roads.main.length is true; give a number"),
        ("plain", "roads.main.length.x", 1, "roads.main.length is one value"),
        ("plain", "roads.main.flux", "papr", 'no "papr" among the fluxes; did you mean "paper"'),
        ("plain", "roads.main.upstream", {}, "upstream: give either inflow or density"),
        ("plain", "roads.left.downstream", {"outflow": 1, "congested": True}, "goes with density"),
        ("plain", "roads.left.upstream.inflow", 1, 'has a boundary and also meets junction "fork"'),
        ("plain", "fluxes.paper.capacity", 0.5, "either capacity or critical_density"),
        ("plain", "fluxes.paper.drop", 0.1, "give jump .* or drop .* not both"),
        ("plain", "fluxes.paper.lanes", 0, "fluxes.paper: lanes is 0"),
        ("plain", "junctions.fork.turns.0.0", 0.65, 'turns from "main" sum to 0.9, not 1'),
        ("plain", "junctions.fork.turns.1", [1, 0], "turns has 1 items"),
        ("plain", "run.scheme", "spliting", 'did you mean "splitting"'),
        ("plain", "run.scheme", "regularized", "run.scheme needs epsilon"),
        ("plain", "run.scheme.limiter", "mc", 'run.scheme has no key "limiter"'),
        ("plain", "run.save_every", 1e-9, "over 10,000,000 times"),
        ("plain", "run.save_at", [0.2, 0.6], "from 0 up to t_end"),
        ("plain", "run.keep", ["lft"], 'run.keep: there is no road "lft"; did you mean "left"'),
        ("plain", "controls.x", {"road": "main"}, "controls.x needs type, which is one of"),
        ("plain", "roads.main.inflow", 1, 'no key "inflow"; .*upstream.inflow'),
        ("described", "run.t_end", None, "needs t_end"),
        ("described", "run.t_end", "1:30", 'give a duration, such as "90 min"'),
        ("described", "fluxes.lane.drop", 10, "drop is 10; .* such as 0.1$"),
        ("described", "roads.main.lanes", 4, 'works.lanes is 3; road "main" has 4'),
        ("described", "roads.main.length", 2, 'length is 2; this scenario has units.*"500 m"'),
        ("described", "roads.main.length", "2 km/h", 'length: "km/h" is a unit of speed'),
        ("described", "roads.main.length", "2,5 km", "with a decimal point"),
        ("described", "roads.main.length", "-2 km", "-2000.0.*in metres, seconds and vehicles"),
        ("described", "run.save_every", "1 min", "save_at or save_every, not both"),
        ("described", "fluxes.curved.free_curvature", "1 km/h", "is not a curvature"),
        ("described", "controls.crash.type", "accident", 'did you mean "incident"'),
        ("described", "controls.unused.rate", "-1 veh/h", "controls.unused: .* not be negative"),
        ("described", "controls.lights.green.side", [0, [0, "1 s"]], "mixes times and lists"),
        ("described", "roads.main.upstream.inflow.station", "nort", 'did you mean "north"'),
        ("described", "roads.main.upstream.inflow.records", "loop", 'did you mean "loops"'),
        ("described", "records.loops.files", "lost.csv", "records.loops: .*lost.csv"),
        ("tntp", "run.t_end", 600, "run.t_end is 600; this scenario has units"),
        ("tntp", "network.gmns", "gmns", "needs one of tntp, gmns and osm"),
        ("tntp", "network.time_unit", None, "network needs time_unit"),
        ("tntp", "network.demand_scale", -1, "network: demand_scale is -1"),
        ("tntp", "roads.2-4.initial", 0, 'roads has no key "2-4"; did you mean "2-3"'),
        ("tntp", "roads.2-3.lanes", 2, "lanes needs flux"),
    ],
)
def test_bad_values(scenarios, sample, key, value, words):
    with pytest.raises(df.InputError, match=f"{sample}.toml: .*{words}"):
        scenarios[sample].with_values({key: value})


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (PLAIN.replace("version = 1", "version = 2\nnovelty = 1"), "newer"),
        (PLAIN.replace("dx = 0.01", "dx = 0,01"), "line 6.*decimal point"),
        (PLAIN.replace("dx = 0.01", "dx = 10 m"), "line 6.*in quotes"),
        (PLAIN.replace('"1/4"', "“1/4”"), "straight quotes"),
        ('tntp = "C:\\data\\net.tntp"\n', "with / between"),
        ("a = " + "[" * 5000, "nested too deeply"),
        ("a" + ".a" * 100_000 + " = 1", "nested too deeply"),
        ("version = " + "9" * 5000, "not valid TOML"),
        ("", "states no version"),
        ("outgoing = [left]\n", "a name or a word in quotes"),
        ("enabled = False\n", "lower case"),
        ("[roads.on ramp]\n", "name with a space in quotes"),
    ],
    ids=range(12),
)
def test_bad_text(tmp_path, text, words):
    (tmp_path / "bad.toml").write_text(text, "utf-8")
    with pytest.raises(df.InputError, match=f"bad.toml: .*{words}"):
        df.read_scenario(tmp_path / "bad.toml")


def test_what_the_solver_refuses_names_the_file(scenarios):
    with pytest.raises(df.InputError, match=r"plain.toml: .*unstable"):
        scenarios["plain"].with_values({"run.dt": 0.1}).run()


def paths(table, prefix=""):
    items = table.items() if isinstance(table, dict) else enumerate(table)
    for key, value in items:
        yield f"{prefix}{key}"
        if isinstance(value, dict | list):
            yield from paths(value, f"{prefix}{key}.")


PLACES = [
    (name, path)
    for name in ("plain", "described", "tntp")
    for path in paths(tomllib.loads((SAMPLES / f"{name}.toml").read_text("utf-8")))
]
WORDS = st.sampled_from(sorted({path.rpartition(".")[2] for _, path in PLACES}))
QUANTITIES = st.builds(
    "{} {}".format, st.floats(), st.sampled_from(["m", "s", "km/h", "veh/h", "veh/km"])
)
VALUES = st.recursive(
    st.one_of(
        *(st.booleans(), st.integers(), st.floats(), st.datetimes(), st.dates(), st.times()),
        *(st.text("ab/.1 \0é", max_size=6), WORDS, QUANTITIES, st.just(10**400)),
    ),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(WORDS, inner, max_size=3),
    max_leaves=5,
)


@settings(max_examples=300)
@given(st.sampled_from(PLACES), st.none() | VALUES)
def test_any_value_anywhere_gives_a_scenario_or_our_error(scenarios, place, value):
    with suppress(df.InputError):
        assert scenarios[place[0]].with_values({place[1]: value}).network.roads


@settings(max_examples=200)
@given(st.integers(0, len(PLAIN)), st.integers(0, 500), st.binary(max_size=12))
def test_any_bytes_give_a_scenario_or_our_error(tmp_path_factory, start, cut, inserted):
    path, raw = tmp_path_factory.getbasetemp() / "fuzzed.toml", PLAIN.encode()
    path.write_bytes(raw[:start] + inserted + raw[start + cut :])
    with suppress(df.InputError):
        assert df.read_scenario(path).network.roads

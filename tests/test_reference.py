"""The reference lists every public name, whose docstring describes each argument and runs."""

import doctest
import inspect
import json
import re
from functools import reduce
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import discflux
import verify
import verify.plots

ROOT = Path(__file__).parents[1]
PACKAGES = {"discflux": discflux, "verify": verify}
ENTRY = re.compile(r"^::: (\S+)\n((?: .*\n)*)", re.MULTILINE)
OPTIONS = dict(ENTRY.findall((ROOT / "docs" / "api.md").read_text(encoding="utf-8")))
MEMBERS = [
    f"{name}.{member}"
    for name, options in OPTIONS.items()
    for members in re.findall(r"members: \[(.*?)\]", options, re.DOTALL)
    for member in re.findall(r"\w+", members)
]
NAMES = [*OPTIONS, *MEMBERS]
# Classes that users get but never make, so that the reference shows no arguments for them.
RETURNED = {name for name, options in OPTIONS.items() if "merge_init_into_class: false" in options}
MAIN = """Flux TableFlux Road Junction Network Steps Trips Incident Signal simulate Simulation
    Solution sweep read_scenario read_tntp read_gmns read_osm read_detectors fit_flux fit_corridor
    measures.travel_time plots.space_time"""


def find(name):
    package, *path = name.split(".")
    return reduce(getattr, path, PACKAGES[package])


def arguments(name):
    thing = find(name)
    is_error = inspect.isclass(thing) and issubclass(thing, Exception)
    if name in RETURNED or is_error or not callable(thing):
        return []
    return [p for p in inspect.signature(thing).parameters.values() if p.name != "self"]


def described(docstring):
    """The names in the section Parameters that have a description under them."""
    section = re.search(r"^Parameters\n-+\n(.*?)(?=^\w+\n-+$|\Z)", docstring, re.M | re.S)
    entries = re.findall(r"^([\w*, ]+?)(?: : .*)?\n {4}\S", section[1] if section else "", re.M)
    return {name for entry in entries if entry[0] != " " for name in re.findall(r"\w+", entry)}


@pytest.mark.parametrize("module", ["discflux", "discflux.measures", "discflux.plots", "verify"])
def test_the_reference_lists_the_exported_names(module):
    exported = {f"{module}.{name}" for name in find(module).__all__}
    listed = {name for name in OPTIONS if name.rpartition(".")[0] == module}
    assert listed == {name for name in exported if callable(find(name))}


def test_the_reference_lists_the_released_methods():
    released = json.loads((ROOT / "tests/samples/released_api.json").read_text(encoding="utf-8"))
    shown = {find(name) for name in MEMBERS}
    methods = [name for name, rows in released.items() if rows and re.fullmatch(r"[\w.]+", name)]
    assert methods
    for name in methods:
        homes = (name, f"discflux.{name}", f"verify.{name}")
        home = next(home for home in homes if home.rpartition(".")[0] in OPTIONS)
        assert find(home) in shown, name


def test_docstrings_describe_each_argument_and_no_other():
    assert [name for name in NAMES if not inspect.getdoc(find(name))] == []
    unmatched = {
        name: {p.name for p in arguments(name)} ^ described(inspect.getdoc(find(name)))
        for name in NAMES
    }
    assert {name: odd for name, odd in unmatched.items() if odd} == {}


def test_the_types_that_signatures_name_are_exported():
    hidden = set()
    for name in set(NAMES) - RETURNED:
        thing = find(name)
        thing = getattr(thing, "fget", getattr(thing, "func", thing))  # a property, cached or not
        if inspect.isroutine(thing) or arguments(name):
            types = re.findall(r"\b(discflux|verify)[\w.]*\.(\w+)", str(inspect.signature(thing)))
            hidden |= {(name, kind) for home, kind in types if kind not in PACKAGES[home].__all__}
    assert hidden == set()


def has_examples(name):
    return ">>>" in (find(name).__doc__ or "")


def test_the_main_names_have_examples():
    assert [name for name in MAIN.split() if not has_examples(f"discflux.{name}")] == []


@pytest.mark.parametrize("name", [*filter(has_examples, NAMES)])
@pytest.mark.filterwarnings("ignore::discflux.InputWarning")
def test_examples_in_docstrings_run(name, tmp_path, monkeypatch):
    """They see only what a user has imported, not the module in which they stand."""
    monkeypatch.chdir(tmp_path)
    package = PACKAGES[name.partition(".")[0]]
    names = {name: getattr(package, name) for name in package.__all__}
    names |= {"df": discflux, "verify": verify, find(name).__name__: find(name)}
    examples = doctest.DocTestParser().get_doctest(find(name).__doc__, names, name, None, 0)
    outcome = doctest.DocTestRunner(verbose=False).run(examples)
    plt.close("all")
    assert outcome.failed == 0


def test_examples_in_docstrings_import_only_what_the_reference_lists():
    reference = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    docstrings = "\n".join(find(name).__doc__ or "" for name in NAMES)
    imports = re.findall(r">>> from ((?:discflux|verify)\S*) import (.+)", docstrings)
    names = {f"{module}.{name}" for module, listed in imports for name in listed.split(", ")}
    assert {name for name in names if name not in reference} == set()

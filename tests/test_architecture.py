"""Imports go one way, private names stay in their folder, and `import discflux` stays light."""

import ast
import re
import subprocess
import sys
from collections import defaultdict
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
LAYERS = ["model", "kernels", "results", "solver", "demand", "io", "analysis", "ensemble", "cli"]
NAMED_TUPLE = {"_asdict", "_field_defaults", "_fields", "_make", "_replace"}  # public, by custom
FILES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for package in ("discflux", "verify")
    for path in (ROOT / package).rglob("*.py")
}
TREES = {module: ast.parse(path.read_text(encoding="utf-8")) for module, path in FILES.items()}


def imports(module):
    """Our own modules that a module imports, inside functions too."""
    found = set()
    for node in ast.walk(TREES[module]):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{module}: imports are absolute"
            names = (f"{node.module}.{alias.name}" for alias in node.names)
            found |= {name if name in FILES else node.module for name in names}
    return {name for name in found if name.split(".")[0] in ("discflux", "verify")}


def private_names(tree):
    """The private names that a module defines, and those that it takes from elsewhere."""
    defined, taken = set(), set()
    for node in ast.walk(tree):
        match node:
            case ast.FunctionDef(name=name) | ast.ClassDef(name=name):
                defined.add(name)
            case ast.Name(id=name, ctx=ast.Store()):
                defined.add(name)
            case ast.Attribute(value=ast.Name(id="self" | "cls"), attr=name, ctx=ast.Store()):
                defined.add(name)
            case ast.Call(func=ast.Attribute(attr="__setattr__"), args=[_, ast.Constant(name), _]):
                defined.add(name)
            case ast.Attribute(attr=name):
                taken.add(name)
            case ast.Call(func=ast.Name(id=call), args=[_, ast.Constant(name), *_]):
                taken |= {name} if call in ("getattr", "hasattr", "setattr") else set()
    return [set(filter(is_private, names)) for names in (defined, taken)]


def is_private(name):
    return re.fullmatch(r"_(?!_.*__$)\w+", name) and name not in NAMED_TUPLE


def trespasses(trees, folders):
    """Yield each module that uses a private name from outside its folder, with that name."""
    own = defaultdict(set)
    for module, tree in trees.items():
        own[folders[module]] |= private_names(tree)[0]
    for module, tree in trees.items():
        yield from ((module, name) for name in private_names(tree)[1] - own[folders[module]])
        for node in ast.walk(tree):
            for alias in node.names if isinstance(node, ast.Import | ast.ImportFrom) else ():
                source = getattr(node, "module", None) or alias.name
                is_inside = folders.get(source) == folders[module]
                if not is_inside and any(map(is_private, f"{source}.{alias.name}".split("."))):
                    yield module, alias.name


def test_every_folder_has_its_place_in_the_order():
    folders = {path.parent.name for path in (ROOT / "discflux").glob("*/__init__.py")}
    assert folders <= {*LAYERS, "examples"}


def test_a_folder_imports_only_from_those_before_it():
    for module in FILES:
        package, layer, *_ = [*module.split("."), None]
        for imported in imports(module) if package == "discflux" else ():
            assert imported.startswith("discflux."), (module, imported)
            if layer in LAYERS:
                allowed = {"version", *LAYERS[: LAYERS.index(layer) + 1]}
                allowed |= {"examples"} if layer == "cli" else set()
                assert imported.split(".")[1] in allowed, (module, imported)


def test_no_folder_uses_a_private_name_of_another():
    assert list(trespasses(TREES, {module: path.parent for module, path in FILES.items()})) == []


@pytest.mark.parametrize(
    "use",
    [
        "from a import _secret",
        "import a._secret",
        "thing._secret",
        "thing._secret = 1",
        "getattr(thing, '_secret')",
        "class Heir(Thing):\n def peek(self): return self._secret",
    ],
)
def test_a_use_of_a_private_name_is_seen(use):
    trees = {"a": ast.parse("_secret = 1"), "b": ast.parse(use)}
    assert [module for module, _ in trespasses(trees, {"a": "here", "b": "there"})] == ["b"]


def test_there_is_no_import_cycle():
    graph = {module: imports(module) for module in FILES}
    for module, imported in graph.items():  # entering another package runs its __init__ too
        at_top = [node.module for node in TREES[module].body if isinstance(node, ast.ImportFrom)]
        packages = {name.rpartition(".")[0] for name in at_top} & FILES.keys() - {"discflux"}
        imported |= {name for name in packages if not f"{module}.".startswith(f"{name}.")}
    order = list(TopologicalSorter(graph).static_order())
    assert order.index("discflux.model.flux") < order.index("discflux.solver.simulate")


LOADED = """
import sys, numpy
before = set(sys.modules)
import discflux as df
df.simulate(df.Network([df.Road("a", 1, df.Flux(1, 0.5, 1))]), 1)
print(*{name.split(".")[0] for name in set(sys.modules) - before} - sys.stdlib_module_names)
"""


def test_importing_and_simulating_load_nothing_heavy():
    loaded = subprocess.check_output([sys.executable, "-c", LOADED], text=True).split()
    assert {name for name in loaded if "cython" not in name} - {"numpy"} == {"discflux"}

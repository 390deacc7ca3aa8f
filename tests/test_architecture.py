"""Imports go one way, and `import discflux` stays light."""

import ast
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path

ROOT = Path(__file__).parents[1]
MAY_IMPORT = {
    "model": set(),
    "kernels": set(),
    "results": {"model"},
    "solver": {"model", "kernels", "results"},
    "demand": {"model"},
    "io": {"demand", "model", "results", "solver"},
    "analysis": {"model", "results", "solver"},
    "ensemble": {"model", "kernels", "results", "solver"},
}
FILES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for package in ("discflux", "verify")
    for path in (ROOT / package).rglob("*.py")
}


def imports(module):
    """Our own modules that a module imports, inside functions too."""
    found = set()
    for node in ast.walk(ast.parse(FILES[module].read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{module}: imports are absolute"
            names = (f"{node.module}.{alias.name}" for alias in node.names)
            found |= {name if name in FILES else node.module for name in names}
    return {name for name in found if name.split(".")[0] in ("discflux", "verify")}


def test_layers_import_only_what_lies_below_them():
    for module in FILES:
        package, layer, *_ = [*module.split("."), None]
        for imported in imports(module) if package == "discflux" else ():
            assert imported.startswith("discflux"), (module, imported)
            if layer in MAY_IMPORT:
                below = imported.split(".")[1:2]
                assert below, (module, imported)
                assert below[0] in {layer, "version", *MAY_IMPORT[layer]}, (module, imported)


def test_there_is_no_import_cycle():
    order = list(TopologicalSorter({module: imports(module) for module in FILES}).static_order())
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

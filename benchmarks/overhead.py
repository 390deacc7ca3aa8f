"""What a small problem and an import cost."""

import compileall
import statistics
import subprocess
import sys
import time
from pathlib import Path

import discflux as df
from benchmarks.measure import PAPER, best

TIMED_IMPORT = "import time; t = time.perf_counter(); {}; print(time.perf_counter() - t)"


def first_example() -> df.Network:
    """Return the paper's first example."""
    roads = [df.Road(name, 2, PAPER, u) for name, u in (("in", 0.4), ("a", 0.9), ("b", 0.7))]
    return df.Network(roads, [df.Junction("fork", ["in"], ["a", "b"], [[0.75, 0.25]])])


def import_seconds(statement: str) -> float:
    """Return the time of an import in a fresh interpreter."""
    return float(subprocess.check_output([sys.executable, "-c", TIMED_IMPORT.format(statement)]))


def main() -> None:
    """Print the time of a whole small call, and of the import."""
    calls = []
    for _ in range(20_000):
        network = first_example()
        started = time.perf_counter()
        df.simulate(network, 0.5, dx=0.04, cfl=0.75)
        calls.append(time.perf_counter() - started)
    long_run, solution = best(lambda: df.simulate(network, 3000, dx=0.04, cfl=0.75))
    median, kernel = statistics.median(calls), 17 * long_run / solution.steps
    print(
        f"The paper's first example at dx = 0.04: median {median * 1e3:.3f} ms "
        f"(least {min(calls) * 1e3:.3f}), of which its 17 steps take {kernel * 1e3:.3f} ms"
    )
    compileall.compile_dir(Path(df.__file__).parent, quiet=1)  # as installing does
    for statement in ("import discflux", "from discflux import simulate"):
        ratios = [import_seconds(statement) / import_seconds("import numpy") for _ in range(61)]
        print(f"{statement} takes {statistics.median(ratios):.2f} × as long as import numpy")


if __name__ == "__main__":
    main()

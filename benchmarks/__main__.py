"""`python -m benchmarks [NAME …]` runs the named benchmarks, or all, each in a fresh process."""

import os
import subprocess
import sys

NAMES = (
    *("one_road", "chicago", "routing", "region", "grids", "streets", "overhead"),
    *("work_precision", "greenshields", "reading", "baseline_version", "ensemble", "calibration"),
)
# PyClaw allocates in every step, and reaches its best only if malloc keeps that memory.
MALLOC = {"MALLOC_TRIM_THRESHOLD_": str(2**30), "MALLOC_MMAP_THRESHOLD_": str(2**30)}

for name in sys.argv[1:] or NAMES:
    if name not in NAMES:
        sys.exit(f'there is no benchmark "{name}"; choose from {", ".join(NAMES)}')
    print(f"\n== {name}", flush=True)
    environment = os.environ | (MALLOC if name == "greenshields" else {})
    subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], env=environment, check=True)

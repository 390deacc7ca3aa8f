"""An installed discflux runs its demo and, with --threads, gives the same bits on two threads."""

import subprocess
import sys
from pathlib import Path

import discflux as df
from discflux.kernels import dispatch

subprocess.run([sys.executable, "-m", "discflux", "demo"], check=True)
assert Path("merge.png").stat().st_size
if "--threads" in sys.argv:
    assert dispatch.has_openmp(), "this build has no OpenMP"
    road = df.Road("a", 1, df.Flux(1, 0.5, 1, 0.25), df.Steps([0.5], [0.4, 0.9]))
    one, two = (df.simulate(df.Network([road]), 0.01, dx=1e-5, threads=n) for n in (1, 2))
    assert (one.densities == two.densities).all()
    print("Two threads give the bits of one.")

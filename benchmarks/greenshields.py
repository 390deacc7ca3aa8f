"""Greenshields' flux: how far our densities are from PyClaw's."""

import numpy as np

import discflux as df
from benchmarks import baselines, pyclaw_peer
from benchmarks.one_road import simulate

CELLS, STEPS = 2000, 800


def main() -> None:
    """Print the L¹ distance for a shock, a transonic rarefaction and a breaking wave."""
    if not pyclaw_peer.INSTALLED:
        print(pyclaw_peer.ADVICE)
        return
    x = (np.arange(CELLS) + 0.5) / CELLS
    cases = {
        "shock": np.where(x < 0.5, 0.2, 0.9),
        "rarefaction": np.where(x < 0.5, 0.75, 0.1),
        "breaking wave": np.where(abs(x - 0.471) < 0.157, baselines.wave(CELLS), 0.5),
    }
    schemes = ((df.Splitting(), 1), (df.HighResolution(None), 1), (df.HighResolution("mc"), 2))
    for case, initial in cases.items():
        for scheme, order in schemes:
            ours = simulate(initial, STEPS, df.QuadraticFlux.greenshields(1, 1), scheme=scheme)
            distance = np.abs(ours.density("road")[-1] - pyclaw_peer.run(initial, STEPS, order)[0])
            print(f"{case:<14} {scheme!r:<34} PyClaw at order {order}: {distance.mean():.1e}")


if __name__ == "__main__":
    main()

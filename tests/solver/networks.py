"""Seeded random networks, and the paper's flux."""

import numpy as np

import discflux as df

PAPER = df.Flux(free_speed=1, critical_density=0.5, jam_density=1, jump=0.25)
LIMITERS = (None, "mc", "superbee", "ultrabee")
SCHEMES = (df.Splitting(), df.Regularized(0.04), *map(df.HighResolution, LIMITERS))
DX = 0.125


def random_flux(rng, curved=False):
    speed, jam = rng.uniform(0.5, 2, 2)
    critical = jam * rng.choice([0.1, 0.9, rng.uniform(0.1, 0.9)])
    drop = rng.choice([0, 0.95, rng.uniform(0, 0.95)])
    if not curved:
        return df.Flux(speed, critical, jam, drop * speed * critical)
    free_bend, congested_bend = rng.choice([0, 1, rng.uniform()], 2)
    capacity = speed * critical * (1 - free_bend / 2)
    return df.QuadraticFlux(
        speed,
        critical,
        jam,
        drop * capacity,
        free_curvature=free_bend * speed / (2 * critical),
        congested_curvature=congested_bend * (1 - drop) * capacity / (jam - critical) ** 2,
    )


def random_densities(rng, flux, cells):
    """Stretches of noise, of noise about u*, and of exactly 0, u* and jam."""
    critical, jam = flux.critical_density, flux.jam_density
    kinds = np.repeat(rng.integers(7, size=cells), rng.choice([1, 3, 50]))[:cells]
    noise = rng.uniform(size=cells)
    near = critical + 0.05 * jam * (2 * noise - 1)
    choices = [
        0,
        critical,
        jam,
        noise * jam,
        near,
        noise * critical,
        jam - noise * (jam - critical),
    ]
    return np.choose(kinds, choices)


def random_network(
    rng, *, roads=8, cells=(1, 1, 2, 5, 23), curved=0.0, rules=("fair",), cycles=True
):
    """Roads between random nodes: cycles, rings and zero turns come by themselves."""
    tails, heads = rng.integers(max(roads // 2, 1), size=(2, roads))
    if not cycles:
        heads = tails + 1 + heads % 3
    nodes = [node for node in np.intersect1d(tails, heads) if rng.uniform() < 0.85]
    made = []
    for k in range(roads):
        flux, count = random_flux(rng, rng.uniform() < curved), rng.choice(cells)
        rate, limit = flux.capacity * rng.choice([0, 0.3, 0.97, 2], 2)
        made.append(
            df.Road(
                f"r{k}",
                count * DX,
                flux,
                random_densities(rng, flux, count),
                upstream=None if tails[k] in nodes else df.Inflow(rate),
                downstream=None if heads[k] in nodes else df.Outflow(limit),
            )
        )
    junctions = []
    for node in nodes:
        ends, starts = ([f"r{k}" for k in np.flatnonzero(at == node)] for at in (heads, tails))
        weights = rng.choice([0, 1, 1, rng.uniform()], (len(ends), len(starts)))
        weights[weights.sum(axis=1) == 0, 0] = 1
        turns = weights / weights.sum(axis=1, keepdims=True)
        priorities = rng.choice([1, 1, rng.uniform(0.1, 5)], len(ends))
        junctions.append(
            df.Junction(f"j{node}", ends, starts, turns, priorities, rng.choice(rules))
        )
    return df.Network(made, junctions)


def assert_same_bits(one, other):
    assert one.steps == other.steps
    np.testing.assert_array_equal(one.times, other.times)
    np.testing.assert_array_equal(one.densities, other.densities)
    np.testing.assert_array_equal(one.tallies, other.tallies)
    np.testing.assert_equal(dict(one.detectors), dict(other.detectors))

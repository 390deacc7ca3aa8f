"""Random problems in small fractions, so that ties and states at u* are common."""

from fractions import Fraction

from hypothesis import strategies as st

import discflux as df

PAPER = df.Flux(1, Fraction(1, 2), 1, Fraction(1, 4))
FIRST_ORDER = (df.Splitting(), df.HighResolution(None))
SCHEMES = (*FIRST_ORDER, *map(df.HighResolution, ("mc", "superbee", "ultrabee")))


def fractions(low, high, denominator):
    return st.integers(low, high).map(lambda numerator: Fraction(numerator, denominator))


@st.composite
def straight_fluxes(draw):
    speed, jam = draw(fractions(2, 4, 2)), draw(fractions(2, 4, 2))
    critical = jam * draw(fractions(2, 6, 10))
    drop = draw(st.sampled_from([Fraction(1, 2), Fraction(1, 4), Fraction(1, 10), 0]))
    return df.Flux(speed, critical, jam, drop * speed * critical)


@st.composite
def curved_fluxes(draw):
    straight = draw(straight_fluxes())
    speed, critical, jam = straight.free_speed, straight.critical_density, straight.jam_density
    bend = st.sampled_from([Fraction(1, 2), 1, Fraction(1, 4), 0])  # of the most that is allowed
    free = draw(bend) * speed / (2 * critical)
    capacity = critical * (speed - free * critical)
    jump = capacity * straight.jump / straight.capacity
    congested = draw(bend) * (capacity - jump) / (jam - critical) ** 2
    return df.QuadraticFlux(
        speed, critical, jam, jump, free_curvature=free, congested_curvature=congested
    )


def densities(flux):
    critical = flux.critical_density
    free = fractions(0, 10, 10).map(lambda share: share * critical)
    congested = fractions(0, 10, 10).map(lambda s: critical + s * (flux.jam_density - critical))
    landmarks = [critical]
    if isinstance(flux, df.Flux):
        landmarks += [flux.gamma, flux.congested_capacity / flux.free_speed]
    return st.one_of(free, congested, st.sampled_from(landmarks))


@st.composite
def riemann_problems(draw, fluxes):
    flux = draw(fluxes)
    return flux, draw(densities(flux)), draw(densities(flux)), draw(st.booleans())


def turn_tables(n, m):
    weights = st.lists(st.integers(0, 3), min_size=m, max_size=m).filter(any)
    row = weights.map(lambda row: [Fraction(weight, sum(row)) for weight in row])
    return st.lists(row, min_size=n, max_size=n)


def priority_lists(n):
    return st.none() | st.lists(st.integers(1, 3), min_size=n, max_size=n)


RULES = st.sampled_from(["fair", "max_flow"])


@st.composite
def junction_problems(draw, fluxes, most=3):
    """The arguments of `verify.junction`."""
    n, m = draw(st.integers(1, most)), draw(st.integers(1, most))
    kinds = draw(st.lists(fluxes, min_size=1, max_size=2))
    flux = [draw(st.sampled_from(kinds)) for _ in range(n + m)]
    starts = [draw(densities(one)) for one in flux]
    return {
        "flux": flux,
        "incoming": starts[:n],
        "outgoing": starts[n:],
        "turns": draw(turn_tables(n, m)),
        "priorities": draw(priority_lists(n)),
        "rule": draw(RULES),
        "congested": [draw(st.booleans()) for _ in range(m)],
    }


def junction_network(flux, incoming, outgoing, turns, priorities, rule, congested):
    """The same problem on roads of length 1, named as `verify.junction` names them."""
    before = [df.Road(f"in {i + 1}", 1, flux[i], u) for i, u in enumerate(incoming)]
    after = [
        df.Road(f"out {j + 1}", 1, flux[len(before) + j], u, downstream=df.Density(u, congested[j]))
        for j, u in enumerate(outgoing)
    ]
    names = [[road.name for road in roads] for roads in (before, after)]
    return df.Network(before + after, [df.Junction("j", *names, turns, priorities, rule)])


def riemann_network(flux, left, right, congested):
    """The problem on a road of length 2, with the jump in its middle."""
    steps = df.Steps([1], [left, right])
    return df.Network([df.Road("road", 2, flux, steps, downstream=df.Density(right, congested))])


@st.composite
def steps_of(draw, values):
    """A constant, or `Steps` that change at quarters up to 1."""
    breaks = sorted(draw(st.sets(fractions(1, 4, 4), max_size=2)))
    return df.Steps(breaks, [draw(values) for _ in range(len(breaks) + 1)])


def flows(flux):
    return fractions(0, 6, 5).map(lambda share: share * flux.capacity)


@st.composite
def controls_on(draw, road):
    start = draw(fractions(0, 3, 4))
    place = {"position": road.length * draw(fractions(0, 2, 2)), "start": start, "end": start + 1}
    options = [
        df.Incident(road.name, remaining=draw(fractions(0, 4, 5)), **place),
        df.LaneClosure(road.name, lanes=3, **place),
        df.RampMeter(road.name, draw(steps_of(flows(road.flux)))),
        df.Signal(cycle=1, green={road.name: (start, Fraction(5, 8))}, offset=Fraction(1, 4)),
    ]
    return draw(st.sampled_from(options))


@st.composite
def networks(draw):
    """Up to five roads between up to three nodes, cycles included, with every kind of end."""
    node = st.sampled_from(["a", "b", None, "c"])
    ends = draw(st.lists(st.tuples(node, node), min_size=2, max_size=5))
    junctions = []
    for name in "abc":
        incoming = [f"r{k}" for k, (_, head) in enumerate(ends) if head == name]
        outgoing = [f"r{k}" for k, (tail, _) in enumerate(ends) if tail == name]
        if incoming and outgoing:
            turns = draw(steps_of(turn_tables(len(incoming), len(outgoing))))
            priorities = draw(priority_lists(len(incoming)))
            junctions.append(df.Junction(name, incoming, outgoing, turns, priorities, draw(RULES)))
    joined = {junction.name for junction in junctions}
    roads = []
    for k, (tail, head) in enumerate(ends):
        flux = draw(st.just(PAPER) | straight_fluxes())
        density, flow = steps_of(densities(flux)), steps_of(flows(flux))
        entry = st.builds(df.Inflow, flow) | st.builds(df.Density, density) | st.none()
        beyond = st.builds(df.Density, density, steps_of(st.booleans()))
        exit_ = st.builds(df.Outflow, flow) | beyond | st.none()
        upstream = None if tail in joined else draw(entry)
        downstream = None if head in joined else draw(exit_)
        length = draw(fractions(1, 2, 2))
        roads.append(df.Road(f"r{k}", length, flux, draw(density), upstream, downstream))
    controls = draw(st.lists(st.sampled_from(roads).flatmap(controls_on), max_size=2))
    return df.Network(roads, junctions, controls=controls)

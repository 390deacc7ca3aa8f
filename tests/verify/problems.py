"""Random problems in small fractions, so that ties and states at u* are common."""

import math
import operator
from fractions import Fraction
from itertools import pairwise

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


@st.composite
def table_fluxes(draw):
    """One peak and up to three jumps; flat parts, convex parts and full buffers are common."""
    levels, width = fractions(1, 7, 8), fractions(1, 3, 4)
    rising = [*sorted(draw(st.lists(levels, max_size=2))), *[1] * draw(st.integers(1, 2))]
    falling = [*sorted(draw(st.lists(levels, max_size=4)), reverse=True), 0]
    points, may_jump = [(Fraction(0), Fraction(0))], False
    for flow in (*rising, *falling):
        u, before = points[-1]
        jumps = may_jump and flow < before and draw(st.booleans())
        points.append((u if jumps else u + draw(width), Fraction(flow)))
        may_jump = not jumps
    return df.TableFlux(*zip(*points, strict=True))


def densities(flux):
    if isinstance(flux, df.TableFlux):
        anywhere = fractions(0, 12, 12).map(lambda share: share * flux.jam_density)
        return anywhere | st.sampled_from(flux.densities)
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
def networks(draw, fluxes=None):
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
        flux = draw(st.just(PAPER) | straight_fluxes() if fluxes is None else fluxes)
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


@st.composite
def with_speed_limit(draw, networks):
    """A network with limits in time on one of its roads."""
    network = draw(networks)
    speeds = steps_of(fractions(2, 6, 4) | st.just(math.inf))
    limit = df.SpeedLimit(draw(st.sampled_from(list(network.roads))), draw(speeds))
    return df.Network(network.roads, network.junctions, controls=[*network.controls, limit])


@st.composite
def trip_networks(draw, fluxes=None):
    """Two or three junctions in a row, with parallel roads, ways back, and trips over by t = 3.

    No two paths take the same time, since each road's free time has a binary digit of its own.
    """
    count = draw(st.integers(2, 3))
    node = st.integers(0, count - 1)
    ends = [*pairwise(range(count)), *draw(st.lists(st.tuples(node, node), max_size=2))]
    ends += [(None, 0), (None, draw(node)), (count - 1, None), (draw(node), None)]
    roads = []
    for k in range(len(ends)):
        flux = draw(st.just(PAPER) | straight_fluxes() if fluxes is None else fluxes)
        time = draw(fractions(1, 2, 2)) + Fraction(1, 2 ** (k + 2))
        roads.append(df.Road(f"r{k}", time * flux.free_speed, flux))

    def meeting(side, place):
        return [f"r{k}" for k, end in enumerate(ends) if end[side] == place]

    junctions = [
        df.Junction(f"j{k}", meeting(1, k), meeting(0, k), rule=draw(RULES)) for k in range(count)
    ]
    origins, destinations = (st.sampled_from(meeting(side, None)) for side in (0, 1))
    row = st.tuples(
        origins, destinations, fractions(1, 4, 8), fractions(0, 3, 2), fractions(1, 3, 2)
    )
    *columns, start, duration = zip(*draw(st.lists(row, min_size=2, max_size=4)), strict=True)
    trips = df.Trips(*columns, start=start, end=[*map(operator.add, start, duration)])
    controls = draw(st.lists(st.sampled_from(roads).flatmap(controls_on), max_size=1))
    return df.Network(roads, junctions, controls=controls, trips=trips)


def assert_conserved(solution):
    """Check, exactly, the balance of each road and junction of a tracked solution."""

    def vehicles(name, t):
        edges, densities = solution.profile(name, t)
        return sum((b - a) * u for (a, b), u in zip(pairwise(edges), densities, strict=True))

    for name in solution.network.roads:
        change = vehicles(name, solution.t_end) - vehicles(name, 0)
        assert change == solution.entered(name) - solution.exited(name)
    for joint in solution.network.junctions.values():
        sent, received = map(solution.exited, joint.incoming), map(solution.entered, joint.outgoing)
        assert sum(sent) == sum(received)

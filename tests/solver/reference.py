"""The schemes as their formulas read, slowly, to judge the kernels by.

A scheme maps (flux, densities, λ, outflow) to the flows through a road's inner faces and the
supply at its entry.
"""

from graphlib import TopologicalSorter

import numpy as np


def splitting(f, u, ratio, outflow):
    alpha, critical = f.jump, f.critical_density
    p_out = outflow if outflow >= f.demand(u[-1]) else min(f.capacity, outflow + alpha)
    g, half = np.append(np.zeros(len(u)), outflow - p_out), np.zeros(len(u))
    for k in reversed(range(len(u))):
        z = u[k] - ratio * g[k + 1]
        half[k] = z if z < critical else max(critical, z - ratio * alpha)  # the inverse of G
        g[k] = (half[k] - z) / ratio
    supply = f.p(np.maximum(half, critical))
    return np.minimum(f.demand(half[:-1]), supply[1:]) + g[1:-1], supply[0] + g[0]


def regularized(epsilon):
    def scheme(f, u, ratio, outflow):
        foot = f.critical_density + epsilon
        on_slope = np.interp(u, [f.critical_density, foot], [f.capacity, f(foot)])
        supply = np.where(u < foot, on_slope, f(u))
        return np.minimum(f.demand(u[:-1]), supply[1:]), supply[0]

    return scheme


def high_resolution(limiter):
    """Straight branches only, unless the limiter is None."""

    def scheme(f, u, ratio, outflow):
        free, jammed = np.minimum(u, f.critical_density), np.maximum(u, f.critical_density)
        nu_v, nu_w = ratio * f.free_speed, ratio * f.wave_speed
        demand = f.demand(free) + f.free_speed * (1 - nu_v) / 2 * slopes(free, nu_v, limiter)
        least = f.supply(jammed, congested=True)
        least -= f.wave_speed * (1 - nu_w) / 2 * slopes(jammed[::-1], nu_w, limiter)[::-1]
        flows = [outflow]
        for k in reversed(range(len(u))):
            supply = np.clip((f.critical_density - u[k]) / ratio + flows[-1], least[k], f.capacity)
            flows.append(min(demand[k - 1], supply))
        return np.array(flows[-2:0:-1]), supply

    return scheme


def slopes(values, nu, limiter):
    differences = np.diff(values, prepend=values[0], append=values[-1])
    up, down = np.abs(differences[:-1]), np.abs(differences[1:])
    size = {
        None: 0,
        "mc": np.minimum(2 * np.minimum(up, down), (up + down) / 2),
        "superbee": np.maximum(np.minimum(2 * up, down), np.minimum(up, 2 * down)),
        "ultrabee": np.minimum(2 * up / nu, 2 * down / (1 - nu)),
    }[limiter]
    return np.where(differences[:-1] * differences[1:] > 0, np.sign(differences[1:]) * size, 0)


def fair(demand, supply, turns, priority):
    flow, unsettled = np.zeros(len(demand)), np.ones(len(demand), bool)
    while unsettled.any():
        claims = (priority * unsettled) @ turns
        levels = np.where(claims > 0, (supply - flow @ turns) / np.maximum(claims, 1e-300), np.inf)
        users = unsettled & (turns[:, levels.argmin()] > 0)
        served = users & (demand <= levels.min() * priority)
        settled = served if served.any() else users
        flow[settled] = np.minimum(demand, levels.min() * priority)[settled]
        unsettled &= ~settled
    return flow


def run(network, dx, dt, steps, scheme, downstream_first=False):
    """Open ends must be a constant Inflow or Outflow, and initial data cell values.

    Junctions are solved once each, `downstream_first`, or else in rounds until nothing changes.
    """
    roads, ratio = network.roads, dt / dx
    u = {name: np.array(road.initial) for name, road in roads.items()}
    queue = dict.fromkeys(roads, 0.0)
    held_to = dict.fromkeys(roads, np.inf)
    junctions = list(network.junctions.values())
    if downstream_first:
        head = {road: j.name for j in junctions for road in j.incoming}
        ahead = {j.name: {head[road] for road in j.outgoing if road in head} for j in junctions}
        junctions = [network.junctions[name] for name in TopologicalSorter(ahead).static_order()]

    def supply(name, outflow, scheme):
        flux = roads[name].flux
        last_jump = max([flux.critical_density, *(place for place, _ in flux.jumps)])
        is_guarded = ratio * flux.capacity * (1 - 1e-12) <= flux.jam_density - last_jump
        room = (flux.jam_density - u[name][0]) / ratio if is_guarded else np.inf
        return min(scheme(flux, u[name], ratio, outflow)[1], room)

    def junction_flows():
        demand = {name: road.flux.demand(u[name][-1]) for name, road in roads.items()}
        out = {n: min(demand[n], held_to[n]) for n in roads}
        out |= {n: min(demand[n], r.downstream.limit) for n, r in roads.items() if r.downstream}
        into = {}
        for _ in range(1 if downstream_first else 128):
            known = out if downstream_first else dict(out)
            for j in junctions:
                supplies = np.array([supply(n, known[n], scheme) for n in j.outgoing])
                demands = np.array([demand[n] for n in j.incoming])
                flows = fair(demands, supplies, np.array(j.turns), np.array(j.priorities))
                out.update(zip(j.incoming, flows, strict=True))
                into.update(zip(j.outgoing, flows @ np.array(j.turns), strict=True))
            if all(abs(out[n] - known[n]) < 1e-14 for n in roads):
                break
        held_to.update({n: out[n] if out[n] < demand[n] else np.inf for n in roads})
        return into, out

    for _ in range(steps):
        into, out = junction_flows()
        for name, road in roads.items():
            if road.upstream:
                waiting = queue[name] + road.upstream.rate * dt
                into[name] = min(waiting / dt, supply(name, out[name], scheme))
                queue[name] = waiting - into[name] * dt
            inner = scheme(road.flux, u[name], ratio, out[name])[0]
            u[name] = u[name] - ratio * np.diff([into[name], *inner, out[name]])
    return u, queue

"""What the tests ask of a network that was read."""

import numpy as np
from scipy.sparse import coo_array, identity
from scipy.sparse.linalg import spsolve

import discflux as df
from discflux.model.passages import for_routing


def turns(network):
    """Return the share of every movement that has one, by its two roads."""
    return {
        (source, target): share
        for junction in network.junctions.values()
        for source, row in zip(junction.incoming, junction.turns, strict=True)
        for target, share in zip(junction.outgoing, row, strict=True)
        if share
    }


def inflows(network):
    """Return the rate of every source, in veh/h."""
    return {name: 3600 * r.upstream.rate for name, r in network.roads.items() if r.upstream}


def steady_flows(network):
    """Return the flows in veh/h that solve flow = inflow + what turns in, without congestion."""
    index = {name: position for position, name in enumerate(network.roads)}
    shares, rates = turns(network), inflows(network)
    rows, columns = ([index[pair[end]] for pair in shares] for end in (1, 0))
    # The leak keeps idle rings, which no vehicle enters, from making the system singular.
    matrix = (1 + 1e-14) * identity(len(index)) - coo_array(
        (list(shares.values()), (rows, columns)), shape=(len(index), len(index))
    )
    flows = spsolve(matrix.tocsc(), np.array([rates.get(name, 0) for name in index]))
    return dict(zip(index, flows, strict=True))


def report(network):
    return "\n".join(network.notes)


def routed(network):
    """Return the network that a run with routing takes."""
    return for_routing(network, df.Reactive())

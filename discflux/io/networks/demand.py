"""The choice between the two kinds of demand that every reader takes."""

from discflux.io.networks.graph import Graph
from discflux.io.networks.loading import Loading, from_inflows
from discflux.io.networks.options import Inflows
from discflux.io.networks.reading import Reading
from discflux.io.networks.trips import Trips
from discflux.io.tables.table import Texts


def load(
    graph: Graph,
    trips: Trips | None,
    zone_of_node: Texts,
    inflows: Inflows | None,
    reading: Reading,
) -> Loading:
    """Route the trips if there are any, and else start the inflows."""
    if trips is None:
        return from_inflows(graph, inflows, reading)
    from discflux.io.networks.routing import route  # SciPy is slow to load

    return route(graph, trips, zone_of_node, reading)

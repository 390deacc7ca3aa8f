"""A network and its scheme as JSON text, as result files and checkpoints hold them."""

import json
from collections.abc import Mapping
from typing import Any

from discflux.model import plain
from discflux.model.errors import InputError
from discflux.model.initial import initial_cells
from discflux.model.network import Network
from discflux.model.schemes import SCHEMES, Scheme
from discflux.results.record import Integers


def problem_attributes(network: Network, scheme: Scheme, cells: Integers) -> dict[str, str]:
    """Return the attributes "scheme" and "network"; initial functions are sampled on `cells`."""
    sampled = {
        road.name: initial_cells(road, int(count))
        for road, count in zip(network.roads.values(), cells, strict=True)
        if plain.needs_sampling(road)
    }
    return {
        "scheme": to_json(plain.encode(scheme, SCHEMES)),
        "network": to_json(plain.to_plain(network, sampled=sampled)),
    }


def read_problem(attributes: Mapping[Any, Any]) -> tuple[Network, Scheme]:
    """Return the network and the scheme that `problem_attributes` described."""
    scheme = plain.decode(json_attribute(attributes, "scheme"), SCHEMES)
    if not isinstance(scheme, Scheme):
        raise InputError(f'the attribute "scheme" holds {scheme!r:.80}, which is not a scheme')
    return plain.from_plain(json_attribute(attributes, "network")), scheme


def to_json(data: Any) -> str:
    """Return plain data as compact, standard JSON."""
    return json.dumps(data, separators=(",", ":"), allow_nan=False)


def json_attribute(attributes: Mapping[Any, Any], name: str) -> Any:
    """Return the plain data in an attribute that `to_json` wrote."""
    try:
        return json.loads(attributes[name])
    except (KeyError, RecursionError, TypeError, ValueError):
        raise InputError(f'the attribute "{name}" is missing or is not JSON text') from None

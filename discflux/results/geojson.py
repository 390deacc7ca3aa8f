"""The roads of a run on the map: GeoJSON (RFC 7946), which any GIS opens."""

import json
import os
from itertools import pairwise
from typing import Any

import numpy as np

from discflux.model import checks
from discflux.model.errors import InputError
from discflux.model.network import Network
from discflux.model.projection import to_degrees
from discflux.results.record import Record
from discflux.results.storage import replacing
from discflux.results.tables import to_table

_OPENING = '{"type": "FeatureCollection", "generator": "discflux", "features": [\n'
_DECIMALS = 7  # about a centimetre, and what OpenStreetMap keeps


def write_geojson(record: Record, path: str | os.PathLike[str], crs: str | None) -> None:
    """Write a feature for each road, whose properties are its row of the table "roads"."""
    rows = to_table(record, "roads").to_dict("records")
    features = (
        json.dumps({"type": "Feature", "properties": row, "geometry": line}, allow_nan=False)
        for row, line in zip(rows, geometries(record.network, crs), strict=True)
    )
    text = _OPENING + ",\n".join(features) + "\n]}\n"
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


def geometries(network: Network, crs: str | None = None) -> list[dict[str, Any] | None]:
    """Return each road's line in longitude and latitude, or None for a road without a shape."""
    shapes = [road.shape or () for road in network.roads.values()]
    if not any(shapes):
        raise InputError(
            "the roads have no coordinates, so they cannot go on a map; read the network with its "
            "file of nodes, or give each road a shape"
        )
    crs = network.crs if crs is None else crs
    if crs is None:
        raise InputError(
            "the network's place on Earth is unknown; give the coordinate system of its shapes, "
            'as in to_geojson(path, crs="EPSG:32633") or --crs EPSG:32633'
        )
    checks.text(crs, "crs")
    points = np.array([point for shape in shapes for point in shape], dtype=float)
    places = to_degrees(points, crs).round(_DECIMALS).tolist()
    return [
        {"type": "LineString", "coordinates": places[first:end]} if end > first else None
        for first, end in pairwise(np.cumsum([0, *map(len, shapes)]))
    ]

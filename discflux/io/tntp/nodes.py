"""The coordinates of a TNTP network, from a node file or from GeoJSON points."""

import json

import numpy as np
import pandas as pd

from discflux.demand.graph import Floats, positions
from discflux.io.networks.reading import Reading
from discflux.io.tables.layout import header_key
from discflux.io.tables.table import Table, Texts
from discflux.io.tables.text import FilePath
from discflux.io.tntp.text import TntpText
from discflux.model.errors import InputError

_COLUMNS = {
    "node": ("id", "node_id"),
    "x": ("x_coord", "lon", "longitude"),
    "y": ("y_coord", "lat", "latitude"),
}


def read_points(path: FilePath | None, nodes: Texts, reading: Reading) -> Floats:
    """Return the x and y of each node, which are NaN where they are not known."""
    if path is None:
        return np.full((len(nodes), 2), np.nan)
    text = reading.text(path)
    if text.lstrip().startswith("{"):
        table = _geojson(text, str(path))
    else:
        table = TntpText(text, str(path), reading).table(_COLUMNS, usual=3)
    points = np.column_stack([table.numbers("x"), table.numbers("y")])
    found: Floats = np.vstack([points, (np.nan, np.nan)])[positions(nodes, table.ids("node"))]
    reading.count("Nodes without coordinates", nodes[np.isnan(found).any(axis=1)])
    return found


def _geojson(text: str, name: str) -> Table:
    keys = [header_key(key) for key in ("node", *_COLUMNS["node"])]
    try:
        rows = []
        for feature in json.loads(text)["features"]:
            properties = {header_key(k): v for k, v in (feature.get("properties") or {}).items()}
            node = next((properties[k] for k in keys if k in properties), feature.get("id", ""))
            x, y, *_ = feature["geometry"]["coordinates"]
            rows.append((str(node), str(x), str(y)))
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{name}, {place}: it is not JSON ({error.msg})") from None
    except (AttributeError, KeyError, RecursionError, TypeError, ValueError):
        raise InputError(
            f'{name} is not a GeoJSON collection of points; give each the property "id"'
        ) from None
    cells = pd.DataFrame(rows, index=range(1, len(rows) + 1), columns=list(_COLUMNS), dtype=object)
    return Table(cells, name, {}, decimal=".")

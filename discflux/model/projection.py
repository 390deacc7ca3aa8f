"""Between the plane in which roads have their shapes, and longitude and latitude.

A coordinate system is a text that PROJ knows. Degrees, Web Mercator and the readers' own local
plane are worked out here, and any other is left to pyproj.
"""

import re

import numpy as np

from discflux.model.columns import Floats
from discflux.model.errors import InputError, missing_package

DEGREES = "EPSG:4326"

_EARTH_RADIUS = 6_371_009  # the mean, as OSMnx takes it
_METRES_PER_DEGREE = _EARTH_RADIUS * np.pi / 180
_MERCATOR_RADIUS = 6_378_137
_AUTHORITY = r"(?:\+init=|urn:ogc:def:crs:)?(?:(?:epsg|esri|ogc)[: ]*(?:1\.3:)?)?"
_DEGREES = re.compile(rf"{_AUTHORITY}(?:4326|crs84|wgs[ _-]?84)", re.IGNORECASE)
_MERCATOR = re.compile(rf"{_AUTHORITY}(?:3857|3785|900913|102100|102113)", re.IGNORECASE)
_LOCAL = re.compile(
    rf"\+proj=eqc \+lon_0=(-?\d+\.\d+) \+lat_0=(-?\d+\.\d+) \+lat_ts=\2 \+R={_EARTH_RADIUS}"
)


def is_degrees(crs: str) -> bool:
    """Tell whether a text names the longitudes and latitudes of WGS 84."""
    return bool(_DEGREES.fullmatch(crs.strip()))


def in_metres(steps: Floats, latitude: Floats) -> Floats:
    """Return short steps in longitude and latitude as metres east and north."""
    east = _wrapped(steps[:, 0]) * np.cos(np.radians(latitude))
    metres: Floats = np.column_stack([east, steps[:, 1]]) * _METRES_PER_DEGREE
    return metres


def to_local_plane(degrees: Floats, origin: Floats) -> tuple[Floats, str]:
    """Return points in metres from an origin, and the coordinate system that they are then in."""
    lon, lat = (np.format_float_positional(angle, trim="0") for angle in origin)
    crs = f"+proj=eqc +lon_0={lon} +lat_0={lat} +lat_ts={lat} +R={_EARTH_RADIUS}"
    return in_metres(degrees - origin, origin[1]), crs


def to_degrees(points: Floats, crs: str) -> Floats:
    """Return the longitude and latitude of each point. NaN stays NaN."""
    x, y = points.T
    if local := _LOCAL.fullmatch(crs):
        lon, lat = map(float, local.groups())
        x, y = x / np.cos(np.radians(lat)) / _METRES_PER_DEGREE + lon, y / _METRES_PER_DEGREE + lat
    elif _MERCATOR.fullmatch(crs.strip()):
        x, y = np.degrees([x / _MERCATOR_RADIUS, np.arcsin(np.tanh(y / _MERCATOR_RADIUS))])
    elif not is_degrees(crs):
        x, y = _through_pyproj(x, y, crs)
    is_off = ~((np.abs(x) <= 360) & (np.abs(y) <= 90 + 1e-9)) & ~np.isnan(points).any(axis=1)
    for east, north in points[is_off][:1]:
        raise InputError(
            f'the point ({east:.10g}, {north:.10g}) is not on Earth in "{crs:.80}"; '
            "give the crs that the coordinates are in"
        )
    return np.column_stack([_wrapped(x), y])


def _wrapped(longitude: Floats) -> Floats:
    return (longitude + 180) % 360 - 180


def _through_pyproj(x: Floats, y: Floats, crs: str) -> tuple[Floats, Floats]:
    try:
        import pyproj
    except ImportError:
        raise missing_package(f'the crs "{crs:.80}"', "pyproj") from None
    try:
        transformer = pyproj.Transformer.from_crs(crs, DEGREES, always_xy=True)
        longitude, latitude = transformer.transform(x.tolist(), y.tolist())
    except (pyproj.exceptions.ProjError, ValueError):
        raise InputError(
            f'"{crs:.80}" is not a coordinate system on Earth; give one such as "EPSG:32633"'
        ) from None
    return np.array(longitude), np.array(latitude)

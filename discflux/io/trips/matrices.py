"""Trips as a matrix, with a row for each origin: in a table, or in an OMX file."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from discflux.demand.graph import Floats, Texts
from discflux.demand.report import Report
from discflux.io.tables.files import FilePath, opening
from discflux.io.tables.layout import header_key
from discflux.io.tables.table import Table
from discflux.model.errors import InputError, suggestion

MAX_PAIRS = 100_000_000

_TOTALS = frozenset(("total", "totals", "sum", "grandtotal", "all", "rowtotal", "columntotal"))


class Matrix(NamedTuple):
    """The `volumes` from each of the `origins` to each of the `destinations`."""

    origins: Texts
    destinations: Texts
    volumes: Floats


def with_zones_in_a_column(frame: pd.DataFrame) -> pd.DataFrame:
    """Return a DataFrame whose index is named if it holds the origins of a matrix."""
    if frame.index.nlevels > 1 or frame.index.name is not None:
        return frame
    columns = set(frame.columns)
    is_counted = isinstance(frame.index, pd.RangeIndex) and len(frame) != len(columns)
    is_matrix = not is_counted and 2 * frame.index.isin(columns).sum() > min(frame.shape)
    return frame.rename_axis("zone") if is_matrix else frame


def of_table(table: Table, report: Report) -> Matrix | None:
    """Return the matrix in a table whose header lists zones, as its first column does."""
    corner, *headers = table.headers or [""]
    destinations = pd.Series(headers, dtype=object).str.replace(r"^(\d+)\.0+$", r"\1", regex=True)
    if headers and not header_key(corner):
        table.rename(0, corner := "first column")
    origins = table.text(corner)
    is_numbered = all(name.isdigit() or _is_total(name) for name in destinations if name)
    is_numbered &= any(headers) and not corner.isdigit()
    if not headers or not (is_numbered or 2 * destinations.isin(origins).sum() > len(headers)):
        return None
    origins = table.ids(corner, blank=True)
    totals = [name for name in (*origins, *headers) if _is_total(name)]
    report.count(f"Rows and columns of totals in {table.name}, left out", totals)
    is_zone = np.array([not _is_total(name) for name in origins], dtype=bool)
    table.keep(is_zone)
    for row in table.rows[origins[is_zone] == ""][:1]:
        raise InputError(f"{table.name}, row {row}: it names no origin; fill in its first cell")
    kind = f"Origins with several rows in {table.name}, which were added; keep one matrix to a file"
    report.count(kind, origins[is_zone][pd.Index(origins[is_zone]).duplicated()], warn=True)
    for position in (k + 1 for k, name in enumerate(headers) if not name):
        table.rename(position, name := f"number {position + 1}")
        table.refuse(table.text(name) != "", name, "has no destination; name it in the header")
    kept = [k for k, name in enumerate(headers) if name and not _is_total(name)]
    if (repeated := destinations[kept][destinations[kept].duplicated()]).size:
        raise InputError(f'{table.name} has two columns "{repeated.iloc[0]}"; keep one')
    volumes = np.zeros((len(table), len(kept)))
    for place, k in enumerate(kept):
        volumes[:, place] = np.nan_to_num(table.amounts(headers[k]))
    report.note(f"{table.name} was read as a matrix, with a row for each origin.")
    return Matrix(origins[is_zone], destinations.to_numpy(object)[kept], volumes)


def _is_total(name: str) -> bool:
    return header_key(name) in _TOTALS


def of_omx(path: FilePath, wanted: Sequence[str], report: Report) -> Iterator[Matrix]:
    """Yield the `wanted` matrices of an Open Matrix file, or else its only one."""
    import h5py

    try:
        with opening(path) as stream, h5py.File(stream, "r") as file:
            matrices, lookups = (_arrays(file, group) for group in ("data", "lookup"))
            names = _chosen(list(matrices), wanted, str(path))
            unread = [name for name in matrices if name not in names]
            report.count(f"Matrices of {path} that were not chosen", unread)
            for name in names:
                place = f'{path}, matrix "{name}"'
                volumes = _volumes(matrices[name], place)
                ends = (_zones(lookups, axis, volumes.shape, place, report) for axis in (0, 1))
                yield Matrix(next(ends), next(ends), volumes)
    except InputError:
        raise
    except (OSError, KeyError, RuntimeError, TypeError, ValueError, OverflowError) as error:
        raise InputError(f"cannot read {path} as an OMX file: {error!s:.200}") from None


def _arrays(file: Any, name: str) -> dict[str, Any]:
    """Return a group's arrays, but none that lies in another file."""
    import h5py

    def own(group: Any, key: str, kind: type) -> bool:
        is_here = isinstance(group.get(key, getlink=True), h5py.HardLink)
        return is_here and isinstance(group[key], kind)

    group = file[name] if own(file, name, h5py.Group) else {}
    arrays = {key: group[key] for key in group if own(group, key, h5py.Dataset)}
    return {key: array for key, array in arrays.items() if not (array.is_virtual or array.external)}


def _chosen(known: list[str], wanted: Sequence[str], name: str) -> list[str]:
    listing = f"{', '.join(known):.400}"
    if not known:
        raise InputError(f"{name} is an HDF5 file without matrices under /data; give an OMX file")
    if not wanted and len(known) > 1:
        raise InputError(
            f'{name} holds the matrices {listing}; choose with matrix="{known[0]}", '
            "or give a list of those to add"
        )
    spelt = {key.casefold(): key for key in known} | {key: key for key in known}
    for key in wanted:
        if key.casefold() not in spelt:
            raise InputError(
                f'{name} has no matrix "{key}", only: {listing}{suggestion(key, known)}'
            )
    return list(dict.fromkeys(spelt.get(key, spelt[key.casefold()]) for key in wanted)) or known


def _volumes(array: Any, place: str) -> Floats:
    if array.ndim != 2 or array.dtype.kind not in "fiu":
        raise InputError(f"{place}: it is not a table of numbers; choose another")
    if max(array.size, *array.shape) > MAX_PAIRS:
        raise InputError(
            f"{place}: its {array.size:,} pairs of zones are past the limit of {MAX_PAIRS:,}; "
            "merge zones or cut out a part"
        )
    volumes: Floats = array[()]
    is_missing = np.isnan(volumes)
    if isinstance(missing := np.ravel(array.attrs.get("NA", np.nan))[0], np.number):
        is_missing |= volumes == missing
    volumes = np.where(is_missing, 0, volumes).astype(float)
    for row, column in np.argwhere(~((volumes >= 0) & (volumes < 1e30)))[:1]:
        raise InputError(
            f"{place}, row {row + 1}, column {column + 1}: {volumes[row, column]:g} is no "
            "number of trips; give 0 or more"
        )
    return volumes


def _zones(
    lookups: dict[str, Any], axis: int, shape: tuple[int, ...], place: str, report: Report
) -> Texts:
    """Return the names along an axis, from a lookup that gives each row or column its own."""
    found = {}
    for key, array in lookups.items():
        if array.shape == (shape[axis],) and np.ravel(array.attrs.get("dim", axis))[0] == axis:
            names = [_name(value) for value in array[()].tolist()]
            if len(set(names)) == len(names) and "" not in names:
                found[key] = names
    if not found:
        report.note(
            f"{place}: no lookup names its zones, so they are numbered from 1.", warn=bool(lookups)
        )
        return np.arange(1, shape[axis] + 1).astype(str).astype(object)
    key = max(found, key=lambda key: any(word in key.casefold() for word in ("zone", "taz")))
    is_unsure = any(names != found[key] for names in found.values())
    others = "; remove the other lookups if that is wrong" if is_unsure else ""
    report.note(f'{place}: its zones are those of the lookup "{key}"{others}.', warn=is_unsure)
    return np.array(found[key], dtype=object)


def _name(value: object) -> str:
    if isinstance(value, bytes):
        return value.decode(errors="replace").strip()
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)

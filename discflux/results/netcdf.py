"""Versioned NetCDF files of any kind: written whole, and read without trusting them."""

import io
import json
import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import h5py
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from discflux.model.errors import InputError
from discflux.results.storage import replacing
from discflux.version import __version__

HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"

# We do not compress, so our arrays are smaller than their file. Others' copies may unpack to:
MOST_BYTES_OF_ANY_FILE = 64 * 2**20
MOST_BYTES_PER_FILE_BYTE = 100


class Format(NamedTuple):
    """A kind of file, such as "solution", and the newest version of it that we know."""

    kind: str
    version: int

    def attributes(self) -> dict[str, Any]:
        """Return the attributes that mark a file as being of this format."""
        return {
            "format": f"discflux {self.kind}",
            "format_version": self.version,
            "source": f"discflux {__version__}",
        }


def write_netcdf(dataset: xr.Dataset, path: str | os.PathLike[str], form: Format) -> None:
    """Write a dataset as a file of format `form`, with a checksum on every array of numbers."""
    encoding = {
        name: {"_FillValue": None, "fletcher32": bool(array.ndim and array.size)}
        for name, array in dataset.variables.items()
        if array.dtype.kind in "fiu"
    }
    marked = dataset.assign_attrs(form.attributes())
    with replacing(path) as scratch:
        # HDF5 crashes the process if a write fails, as on a full disk, so it writes to memory.
        image = io.BytesIO()
        try:
            marked.to_netcdf(image, engine="h5netcdf", encoding=encoding)
        except ValueError as error:
            raise InputError(f"cannot write {path}: NetCDF refuses a name: {error}") from None
        # Not a view: one that is left in a traceback crashes the collector of Python 3.12.
        scratch.write_bytes(image.getvalue())


@contextmanager
def reading_netcdf(path: str | os.PathLike[str], form: Format) -> Iterator[xr.Dataset]:
    """Yield a file's dataset, loaded. An `InputError` from the block gains the file's name."""
    try:
        yield _load(Path(path), form)
    except InputError as error:
        raise InputError(f"cannot read {path}: {error}") from None


def variable(dataset: xr.Dataset, name: str, dims: tuple[str, ...], dtype: type) -> NDArray[Any]:
    """Return a variable, which must have these dimensions and hold `float`, `int` or `str`."""
    if name not in dataset.variables:
        raise InputError(f'the variable "{name}" is missing')
    array = dataset.variables[name]
    kinds = {float: "f", int: "iu", str: "OUT"}[dtype]
    if array.dims != dims or (array.size and array.dtype.kind not in kinds):
        raise InputError(
            f'the variable "{name}" holds {array.dtype} along {array.dims}, '
            f"not {dtype.__name__} along {dims}"
        )
    return np.asarray(array.values, dtype=object if dtype is str else dtype)


def number(dataset: xr.Dataset, name: str, dtype: type) -> Any:
    """Return an attribute, which must be a `float` or an `int` from zero up."""
    value = dataset.attrs.get(name)
    kinds: Any = np.integer | int if dtype is int else np.integer | np.floating | int | float
    if not isinstance(value, kinds) or not 0 <= value < math.inf:
        raise InputError(f'the attribute "{name}" is {value!r:.80}, not a {dtype.__name__} from 0')
    return dtype(value)


def json_attribute(dataset: xr.Dataset, name: str) -> Any:
    """Return the plain data in an attribute that holds JSON."""
    try:
        return json.loads(dataset.attrs[name])
    except (KeyError, RecursionError, TypeError, ValueError):
        raise InputError(f'the attribute "{name}" is missing or is not JSON text') from None


def _load(path: Path, form: Format) -> xr.Dataset:
    try:
        if not path.is_file():
            raise InputError("it is not a plain file" if path.exists() else "there is no such file")
        file = path.open("rb")
    except OSError as error:
        raise InputError(error.strerror) from None
    with file:
        if not HDF5_SIGNATURE.startswith(file.read(len(HDF5_SIGNATURE))):
            raise InputError(f"it is not NetCDF-4; give a discflux {form.kind}")
        try:
            with h5py.File(file, "r") as contents:
                _check_format(contents.attrs, form)
                _check_size(contents, os.fstat(file.fileno()).st_size)
            file.seek(0)
            return xr.load_dataset(file, engine="h5netcdf", decode_cf=False)
        except InputError:
            raise
        except MemoryError:
            raise InputError("it does not fit in memory; open it with xarray") from None
        except Exception as error:  # HDF5's faults come through three libraries, as any type
            raise InputError(
                f"it is cut off or damaged; copy or save it again ({error!s:.200})"
            ) from None


def _check_format(attributes: Any, form: Format) -> None:
    found, version = (_scalar(attributes.get(name)) for name in ("format", "format_version"))
    if found != f"discflux {form.kind}":
        is_ours = isinstance(found, str) and found.startswith("discflux ")
        what = f"a {found:.80}" if is_ours else "another program's file"
        raise InputError(f"it is {what}; give a discflux {form.kind}")
    if not isinstance(version, int) or version < 1:
        raise InputError(f"its format_version is {version!r:.80}, not a whole number from 1")
    if version > form.version:
        raise InputError(
            f"its format has version {version}, which is newer than the version {form.version} "
            f"that discflux {__version__} reads; upgrade discflux"
        )


def _check_size(contents: Any, file_bytes: int) -> None:
    declared = 0
    for name in contents:
        is_link = not isinstance(contents.get(name, getlink=True), h5py.HardLink)
        array = None if is_link else contents[name]
        if not isinstance(array, h5py.Dataset) or array.external or array.is_virtual:
            raise InputError(f'"{name:.80}" is not an array held in the file itself')
        declared += (
            max(math.prod(array.shape), math.prod(array.chunks or ())) * array.dtype.itemsize
        )
    most = max(MOST_BYTES_OF_ANY_FILE, MOST_BYTES_PER_FILE_BYTE * file_bytes)
    if declared > most:
        raise InputError(
            f"it declares {declared:,} bytes of data, and a file of its size may hold {most:,}; "
            "save it again without compression"
        )


def _scalar(value: Any) -> Any:
    """Return an attribute as a Python value; NetCDF libraries differ in how they store one."""
    if isinstance(value, np.ndarray | np.generic) and value.size == 1:
        value = value.item()
    return value.decode(errors="replace") if isinstance(value, bytes) else value

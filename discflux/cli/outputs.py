"""The one guard of the files that commands write. It lets none of them destroy a user's file."""

import os
import re
import tomllib
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from discflux.io.tables.files import opened
from discflux.model.errors import InputError
from discflux.results.storage import replacing

SIGNATURE = b"Drawn by discflux"
# A name that ends so promises a format, which no output of another format may take.
_TELLING_SUFFIXES = """
    .nc .csv .tsv .toml .geojson .json .html .png .pdf .svg .jpg .jpeg .gif .tntp .graphml .osm .xml
    .pbf .xlsx .xlsm .xlsb .xls .ods .parquet .omx .zip .gz .bz2 .shp .gpkg .py .md .docx"""
_GMNS_TABLE = re.compile(
    r"(node|link|zone|demand|movement|config|geometry|use_\w+|signal_\w+)\.csv"
)


class Output(NamedTuple):
    """A format that a command writes, and how to know a file that discflux wrote in it."""

    format: str
    suffixes: tuple[str, ...]
    is_ours: Callable[[Path], object]


def beginning(pattern: bytes) -> Callable[[Path], object]:
    """Return the test that a file begins as a pattern says."""

    def matches(path: Path) -> object:
        with path.open("rb") as file:
            return re.match(pattern, file.read(2**16), re.DOTALL)

    return matches


def _netcdf(kind: str) -> Output:
    def is_ours(path: Path) -> bool:
        import h5py

        with h5py.File(path, "r") as file:
            return f"discflux {kind}" in str(file.attrs.get("format"))

    return Output("NetCDF", (".nc",), is_ours)


def _is_our_picture(path: Path) -> bool:
    """Matplotlib signs its PNG, SVG and PDF, and the commands sign their JPEG and GIF."""
    contents = path.read_bytes()
    return SIGNATURE in contents or bool(re.search(rb"Matplotlib (v|ver)", contents))


def _is_fluxes(path: Path) -> bool:
    return path.stat().st_size < 2**26 and [*tomllib.loads(path.read_text("utf-8"))] == ["fluxes"]


RESULT = _netcdf("solution")
SWEEP = _netcdf("sweep")
PICTURE = Output("a picture", (".png", ".pdf", ".svg", ".jpg", ".jpeg", ".gif"), _is_our_picture)
FLUXES = Output("TOML", (".toml",), _is_fluxes)
GEOJSON = Output("GeoJSON", (".geojson", ".json"), beginning(rb'[^\n]*"generator": "discflux"'))
# Our headers are all in quotes, and hold one of these runs of names.
_OUR_HEADERS = (
    b'"vehicle_time"',
    b'"time","road","x","density"',
    b'"detector","road","position","time"',
    b'"vehicles","arrived","travel_time"',
    b'"iteration","percent"',
    b'"failure"',
)
TABLE = Output(
    "CSV", (".csv",), beginning(rb'(?:"[^\n]*?",)?(?:%b)[,\r\n]' % b"|".join(_OUR_HEADERS))
)


class _TrialError(Exception):
    """Ends a trial write before it replaces anything."""


def guard(inputs: Iterable[Path] = (), /, **outputs: tuple[Path | None, Output]) -> None:
    """Refuse any output that cannot be written, or that would replace what is not its own.

    Call it once the inputs are read and before the work is done, with the path and the format
    of each flag. `inputs` adds to the files that the readers have opened.
    """
    taken = [*inputs, *opened()]
    for flag, (path, output) in outputs.items():
        if path is None:
            continue
        if any(_is_within(path, other) for other in taken):
            raise InputError(f"{path} is already an input or an output; give another file")
        taken.append(path)
        with suppress(_TrialError), replacing(path) as scratch:
            scratch.touch()
            raise _TrialError
        if path.suffix.lower() in {*_TELLING_SUFFIXES.split()} - {*output.suffixes}:
            raise InputError(
                f"--{flag} is {path}, but it writes {output.format}; "
                f"end the name in {output.suffixes[0]}"
            )
        if path.exists() and path.stat().st_size and not _is_ours(path, output):
            raise InputError(
                f"{path} exists, and does not hold what --{flag} writes; "
                "give another file, or delete this one first"
            )


def _is_within(path: Path, other: Path) -> bool:
    """Tell whether writing `path` would change what is read at `other`, a file or a folder."""
    with suppress(OSError, ValueError):
        if path.samefile(other):
            return True
    with suppress(OSError, ValueError):
        path, other = (Path(os.path.realpath(each)) for each in (path, other))
        if other.is_dir():  # a new table there would be read the next time
            return path.parent == other and bool(_GMNS_TABLE.fullmatch(path.name.casefold()))
        return path.parent == other.parent and path.name.casefold() == other.name.casefold()
    return False


def _is_ours(path: Path, output: Output) -> bool:
    try:
        return bool(output.is_ours(path))
    except (OSError, ValueError, RecursionError):
        return False

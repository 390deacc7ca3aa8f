"""The files that a command is asked to write."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from discflux.model.errors import InputError
from discflux.results.storage import replacing

# A slip of the shell's completion must not turn a scenario into a table or a result.
_OTHER_FORMATS = {".toml", ".tntp", ".graphml", ".osm", ".py", ".png", ".pdf", ".svg", ".gif"}


class _TrialError(Exception):
    """Ends a trial write before it replaces anything."""


def check_outputs(outputs: Iterable[Path | None], inputs: Iterable[Path | None] = ()) -> None:
    """Refuse, before the work is done, a file that cannot be written or that is already in use."""
    sources = [path for path in inputs if path]
    tables = [table for path in sources if path.is_dir() for table in _gmns_tables(path)]
    taken = {path.resolve() for path in sources + tables}
    for path in filter(None, outputs):
        with suppress(_TrialError), replacing(path) as scratch:
            scratch.touch()
            raise _TrialError
        if path.resolve() in taken:
            raise InputError(f"{path} is already an input or an output; give another file")
        taken.add(path.resolve())


def check_formats(output: Path | None, csv: Path | None) -> None:
    """Refuse names for `--output` and `--csv` that stand for other formats."""
    for flag, path, own, other in (
        ("--output", output, ".nc", ".csv"),
        ("--csv", csv, ".csv", ".nc"),
    ):
        if path and path.suffix.lower() in {other, *_OTHER_FORMATS}:
            form = "NetCDF" if own == ".nc" else "CSV"
            raise InputError(f"{flag} is {path}, but it writes {form}; end the name in {own}")


def _gmns_tables(folder: Path) -> list[Path]:
    return [folder / f"{name}.csv" for name in ("node", "link", "demand", "movement", "config")]

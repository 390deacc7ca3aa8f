"""A scenario: a network with the settings of its run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from discflux.io.scenario.assembly import Assembly
from discflux.io.scenario.document import MOST_BYTES, Document, changed, parse
from discflux.io.scenario.files import Files
from discflux.io.scenario.place import naming
from discflux.io.tables.files import FilePath
from discflux.io.tables.text import read_text
from discflux.model.checks import Number
from discflux.model.columns import Floats
from discflux.model.errors import InputError
from discflux.model.network import Network
from discflux.model.routing import Routing
from discflux.model.schemes import Scheme
from discflux.results.solution import Solution
from discflux.solver.simulate import simulate


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Scenario:
    """A network with the settings of its run, as `read_scenario` returns it.

    Attributes
    ----------
    path : Path
        The file.
    network : Network
        In metres, seconds and vehicles if the file has units.
    t_end, dx, dt, cfl, scheme, routing, save_at, keep, threads : as in simulate
        The settings of the run, in the network's units.
    """

    path: Path
    network: Network
    t_end: Number
    dx: Number | None
    dt: Number | None
    cfl: Number | None
    scheme: Scheme
    routing: Routing | None
    save_at: Floats | None
    keep: Sequence[str] | None
    threads: int | None
    assembly: Assembly  # internal: the tables and files that it was made from

    def __repr__(self) -> str:
        return f"<Scenario {self.path} of {len(self.network.roads)} roads>"

    def run(self, *, progress: bool = False) -> Solution:
        """Simulate the scenario.

        Parameters
        ----------
        progress : bool
            Whether to show a bar.
        """
        settings = {key: getattr(self, key) for key in self.assembly.settings}
        with naming(self.path):
            return simulate(self.network, **settings, progress=progress)

    def with_values(self, values: Mapping[str, Any]) -> "Scenario":
        """Return a changed copy.

        Parameters
        ----------
        values : mapping
            New values, written as in the file, by the dotted paths of their keys, as in
            `{"run.dt": "2 s"}`. None removes a key.
        """
        if not isinstance(values, Mapping):
            raise InputError(f'values is {values!r:.80}; give a mapping, as {{"run.cfl": 0.5}}')
        files = Files(self.assembly.files.folder, self.assembly.files.contents)
        with naming(self.path):
            return _scenario(self.path, self.assembly.with_values(values, files))


def read_scenario(
    path: FilePath, *, values: Mapping[str, Any] | None = None, encoding: str | None = None
) -> Scenario:
    """Read a scenario file, and the files that it points to.

    Parameters
    ----------
    path : path
        A TOML file. If its quantities have units, the network is in metres, seconds and vehicles.
    values : mapping, optional
        Replace those of the file, as in `Scenario.with_values`.
    encoding : str, optional
        That of a file that is neither Unicode nor Windows-1252.

    Returns
    -------
    Scenario

    Examples
    --------
    >>> from discflux.examples import EXAMPLES
    >>> read_scenario(EXAMPLES["merge"], values={"run.t_end": "1:30 h"}).t_end
    5400.0
    """
    notes: list[str] = []
    text = read_text(path, encoding=encoding, limit=MOST_BYTES, notes=notes)
    with naming(path):
        document = parse(text)
    return from_document(document, Path(path), values or {}, notes)


def from_document(
    document: Document, path: Path, values: Mapping[str, Any], notes: Sequence[str] = ()
) -> Scenario:
    """Return the scenario that a file at `path` would be, if it held `document` and `values`."""
    with naming(path):
        return _scenario(path, Assembly(changed(document, values), Files(path.parent), notes))


def _scenario(path: Path, assembly: Assembly) -> Scenario:
    return Scenario(path=path, network=assembly.network, assembly=assembly, **assembly.settings)

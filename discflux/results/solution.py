"""The result of a simulation, by road and saved time."""

import os
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from discflux.model.columns import Floats
from discflux.model.errors import InputError
from discflux.model.text import html_table, some_of
from discflux.results.record import TALLIES, Record

# These are slow to import, so the methods that need them import their modules on first use.
if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr


class Solution(Record):
    """Densities, counts and totals at the saved times, as `simulate` returns them.

    All are in the network's units. Counts and totals run from time 0, and have a value for each of
    the `times`.

    Attributes
    ----------
    times : ndarray
        The saved times.
    network : Network
        What was simulated.
    scheme : Scheme
        The numerical scheme.
    routing : Routing or None
        How trips chose their paths; None on turning fractions.
    dt : float
        The time step.
    steps : int
        How many steps were taken.
    notes : tuple of str
        What the solver assumed. Those of a reader are in `network.notes`.

    Examples
    --------
    >>> import discflux as df
    >>> lane = df.Flux.from_capacity(20, 0.5, 0.15, 0.1)
    >>> network = df.Network([df.Road("main", 1000, lane, upstream=df.Inflow(0.2))])
    >>> solution = df.simulate(network, 100, dt=1, save_at=[25, 100])
    >>> solution.vehicles().round(6), solution.density("main").shape
    (array([ 5., 10.]), (2, 50))
    """

    def x(self, road: str) -> Floats:
        """Return the centres of a road's cells.

        Parameters
        ----------
        road : str
            Its name.
        """
        cells = int(self.cells[self.index(road)])
        return (np.arange(cells) + 0.5) * (float(self.network.roads[road].length) / cells)

    def density(self, road: str) -> Floats:
        """Return a road's cell averages, of shape (times, cells).

        Parameters
        ----------
        road : str
            One whose densities were saved.
        """
        cells = self.cells[self.index(road)]
        if road not in self._first_cell:
            raise InputError(f'the densities of road "{road}" were not saved; list it in keep=')
        first = self._first_cell[road]
        return self.densities[:, first : first + cells]

    def entered(self, road: str) -> Floats:
        """Return how many vehicles have entered a road by each saved time.

        Parameters
        ----------
        road : str
            Its name.
        """
        return self.tally("entered", road)

    def exited(self, road: str) -> Floats:
        """Return how many vehicles have left a road by each saved time.

        Parameters
        ----------
        road : str
            Its name.
        """
        return self.tally("exited", road)

    def queued(self, road: str | None = None) -> Floats:
        """Return how many vehicles wait at a road's source.

        Parameters
        ----------
        road : str, optional
            Its name; without it, the sum over all roads.
        """
        return self.tally("queued", road)

    def vehicles(self, road: str | None = None) -> Floats:
        """Return how many vehicles are on a road, without those that wait at its source.

        Parameters
        ----------
        road : str, optional
            Its name; without it, the sum over all roads.
        """
        return self.tally("vehicles", road)

    def vehicle_distance(self, road: str | None = None) -> Floats:
        """Return the distance that all vehicles have driven by each saved time.

        Parameters
        ----------
        road : str, optional
            Its name; without it, the sum over all roads.
        """
        return self.tally("vehicle_distance", road)

    def vehicle_time(self, road: str | None = None) -> Floats:
        """Return the time that all vehicles have spent, waiting at sources included.

        Parameters
        ----------
        road : str, optional
            Its name; without it, the sum over all roads.
        """
        return self.tally("road_time", road) + self.tally("waiting_time", road)

    def delay(self, road: str | None = None) -> Floats:
        """Return `vehicle_time` less the time that the same driving takes at free speed.

        Parameters
        ----------
        road : str, optional
            Its name; without it, the sum over all roads.
        """
        return self.tally("delay", road)

    @property
    def gaps(self) -> Floats:
        """The relative gap of each iteration of an `Equilibrium`, in which 0.01 is 1%."""
        return np.empty(0) if self.trips is None else self.trips.iterations.gap.copy()

    def paths(self, origin: str, destination: str) -> "pd.DataFrame":
        """Return the paths by which vehicles have arrived, the most used first.

        Parameters
        ----------
        origin, destination
            As the trips name them.

        Returns
        -------
        DataFrame
            `roads` is a tuple of names, and `travel_time` the mean of the path's `vehicles`.
        """
        from discflux.results.paths import paths_in_use

        return paths_in_use(self, origin, destination)

    def to_xarray(self, road: str | None = None) -> "xr.Dataset":
        """Return everything as a Dataset, laid out like a result file, or else one road.

        Parameters
        ----------
        road
            A road whose densities were saved. Its Dataset has the coordinates `time` and `x`,
            with `density` along both and the road's counts and totals along `time`.
        """
        from discflux.results.file import road_dataset, to_dataset

        if road is None:
            return to_dataset(self)
        return road_dataset(self, road, self.x(road), self.density(road))

    def to_pandas(self, table: str = "roads") -> "pd.DataFrame":
        """Return a table.

        Parameters
        ----------
        table
            "roads" has each road's counts and totals at the last saved time, and "counts" at
            every one. "cells" has the densities, and "detectors" the readings.

            A run with routing has three more, as at its end. "trips" has a row for each row of
            the trips: the `vehicles` due so far, those `arrived`, and their mean `travel_time`,
            waiting included. Vehicles arrive by whole packets. "travel_times" has the same for
            each pair of origin and destination, with the `free_time` of its quickest path.
            "gaps" has each iteration of an `Equilibrium`: its gap in `percent` and in `seconds`
            a trip, and the vehicles `arrived`.
        """
        from discflux.results.tables import to_table

        return to_table(self, table)

    def to_csv(self, path: str | os.PathLike[str], *, table: str = "roads") -> None:
        """Write a table of `to_pandas`. A name that reads as a formula gains an apostrophe.

        Parameters
        ----------
        path : str or path
            The file to write.
        table : str
            As in `to_pandas`.
        """
        from discflux.results.tables import write_csv

        write_csv(self.to_pandas(table), path)

    def to_geojson(self, path: str | os.PathLike[str], *, crs: str | None = None) -> None:
        """Write the roads as lines in longitude and latitude, with the table "roads", for a GIS.

        Parameters
        ----------
        path
            The file to write. A road without a shape is in it, but has no geometry.
        crs
            The coordinate system that the roads' shapes are in, such as "EPSG:32633"; by default
            `network.crs`. Most need the extra `gis`.
        """
        from discflux.results.geojson import write_geojson

        write_geojson(self, path, crs)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a NetCDF file that `read_solution` and plain xarray open.

        Parameters
        ----------
        path : str or path
            The file, which is replaced only once the new one is whole.
        """
        from discflux.results.file import SOLUTION
        from discflux.results.netcdf import write_netcdf

        write_netcdf(self.to_xarray(), path, SOLUTION)

    def __repr__(self) -> str:
        return (
            f"<Solution on {len(self.cells)} roads and {self.cells.sum()} cells, "
            f"{len(self.times)} saved times, {self.steps} steps>"
        )

    def _repr_html_(self) -> str:
        seconds = " s" if self.network.units else ""
        hour, hours = (3600, " veh h") if self.network.units else (1, "")
        spent, lost = self.vehicle_time()[-1] / hour, self.delay()[-1] / hour
        rows = {
            "roads": some_of(self.network.roads),
            "saved times": f"{len(self.times):,}, up to {self.times[-1]:,.6g}{seconds}",
            "grid": f"{self.cells.sum():,} cells, {self.steps:,} steps of {self.dt:.4g}{seconds}",
            "scheme": repr(self.scheme),
            "time spent": f"{spent:,.6g}{hours}",
            "delay": f"{lost if lost > 1e-9 * spent else 0:,.6g}{hours}",
            "notes": some_of(self.notes),
        }
        return html_table("Solution", rows)

    def tally(self, name: str, road: str | None = None) -> Floats:
        """Return one of the `TALLIES` of a road, or its sum over all roads, at each saved time.

        Parameters
        ----------
        name : str
            A quantity in the table "counts", such as "outflow", but not "vehicle_time", which is
            the sum of two.
        road : str, optional
            Its name; without it, the sum over all roads.
        """
        by_road = self.tallies[:, TALLIES.index(name)]
        series: Floats = by_road.sum(axis=1) if road is None else by_road[:, self.index(road)]
        return series.copy()

    def index(self, road: str) -> int:
        """Return a road's place in the arrays that go by road.

        Parameters
        ----------
        road : str
            Its name.
        """
        return self.network.columns.roads.numbers[self.network.roads[road].name]

    @cached_property
    def _first_cell(self) -> dict[str, int]:
        cells = self.cells[[self.network.columns.roads.numbers[name] for name in self.kept]]
        return dict(zip(self.kept, (np.cumsum(cells) - cells).tolist(), strict=True))


def read_solution(path: str | os.PathLike[str]) -> Solution:
    """Read a result file.

    Parameters
    ----------
    path : str or path
        A file that `Solution.save` or `discflux run --output` wrote, with any release so far.

    Returns
    -------
    Solution
        With its network and its scheme.
    """
    from discflux.results.file import SOLUTION
    from discflux.results.netcdf import reading_netcdf

    with reading_netcdf(path, SOLUTION) as dataset:
        return solution_in(dataset)


def solution_in(dataset: "xr.Dataset") -> Solution:
    """Return the solution in a dataset that is laid out like a result file."""
    from discflux.results.file import fields_in

    return Solution(**fields_in(dataset))

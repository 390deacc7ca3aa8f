"""Traffic on road networks whose flow-density diagram has a jump."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from discflux.model.boundary import Density, Inflow, Outflow
from discflux.model.control import (
    Alinea,
    Control,
    Detector,
    Incident,
    LaneClosure,
    RampMeter,
    Signal,
    SpeedLimit,
)
from discflux.model.errors import InputError, InputWarning
from discflux.model.flux import Diagram, Flux, QuadraticFlux
from discflux.model.junction import Junction
from discflux.model.network import Network
from discflux.model.road import Road
from discflux.model.routing import Equilibrium, FreeFlow, Reactive, Routing
from discflux.model.schemes import HighResolution, Regularized, Scheme, Splitting
from discflux.model.steps import Steps
from discflux.model.table import TableFlux
from discflux.model.trips import Trips, Zone
from discflux.version import __version__

if TYPE_CHECKING:
    from discflux.analysis import measures, plots
    from discflux.analysis.calibration import CorridorFit, fit_corridor
    from discflux.analysis.fitting import FluxFit, fit_flux
    from discflux.ensemble import sweep
    from discflux.io.detectors import DetectorRecords, read_detectors
    from discflux.io.gmns import read_gmns
    from discflux.io.osm import read_osm
    from discflux.io.scenario import Scenario, read_scenario
    from discflux.io.tntp import read_tntp
    from discflux.results.solution import Solution, read_solution
    from discflux.solver.simulate import simulate
    from discflux.solver.simulation import Simulation, read_checkpoint

# These need the kernels, pandas, SciPy, xarray or Matplotlib, so they load on first use.
_LAZY = {
    "CorridorFit": "discflux.analysis.calibration",
    "DetectorRecords": "discflux.io.detectors",
    "FluxFit": "discflux.analysis.fitting",
    "Scenario": "discflux.io.scenario",
    "Simulation": "discflux.solver.simulation",
    "Solution": "discflux.results.solution",
    "fit_corridor": "discflux.analysis.calibration",
    "fit_flux": "discflux.analysis.fitting",
    "measures": "discflux.analysis.measures",
    "plots": "discflux.analysis.plots",
    "read_checkpoint": "discflux.solver.simulation",
    "read_detectors": "discflux.io.detectors",
    "read_gmns": "discflux.io.gmns",
    "read_osm": "discflux.io.osm",
    "read_scenario": "discflux.io.scenario",
    "read_solution": "discflux.results.solution",
    "read_tntp": "discflux.io.tntp",
    "simulate": "discflux.solver.simulate",
    "sweep": "discflux.ensemble",
}

__all__ = [
    "Alinea",
    "Control",
    "CorridorFit",
    "Density",
    "Detector",
    "DetectorRecords",
    "Diagram",
    "Equilibrium",
    "Flux",
    "FluxFit",
    "FreeFlow",
    "HighResolution",
    "Incident",
    "Inflow",
    "InputError",
    "InputWarning",
    "Junction",
    "LaneClosure",
    "Network",
    "Outflow",
    "QuadraticFlux",
    "RampMeter",
    "Reactive",
    "Regularized",
    "Road",
    "Routing",
    "Scenario",
    "Scheme",
    "Signal",
    "Simulation",
    "Solution",
    "SpeedLimit",
    "Splitting",
    "Steps",
    "TableFlux",
    "Trips",
    "Zone",
    "__version__",
    "fit_corridor",
    "fit_flux",
    "measures",
    "plots",
    "read_checkpoint",
    "read_detectors",
    "read_gmns",
    "read_osm",
    "read_scenario",
    "read_solution",
    "read_tntp",
    "simulate",
    "sweep",
]


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module 'discflux' has no attribute {name!r}")
    module = import_module(_LAZY[name])
    is_module = _LAZY[name] == f"discflux.analysis.{name}"
    globals()[name] = value = module if is_module else getattr(module, name)
    return value


def __dir__() -> list[str]:
    return list(__all__)

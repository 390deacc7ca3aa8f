"""A freeway built from detector records, calibrated by simulation, and scored on other days."""

from discflux.analysis.calibration.fit import fit_corridor
from discflux.analysis.calibration.result import CorridorFit

__all__ = ["CorridorFit", "fit_corridor"]

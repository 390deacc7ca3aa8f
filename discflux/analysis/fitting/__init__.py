"""Estimating a flux with a jump from records of flow with speed or density."""

from discflux.analysis.fitting.fit import fit_flux
from discflux.analysis.fitting.result import FluxFit

__all__ = ["FluxFit", "fit_flux"]

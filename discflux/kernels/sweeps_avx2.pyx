"""The sweeps, compiled for AVX2."""

include "sweeps.pxi"

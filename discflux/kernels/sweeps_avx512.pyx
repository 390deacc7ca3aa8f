"""The sweeps, compiled for AVX-512."""

include "sweeps.pxi"

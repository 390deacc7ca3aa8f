"""The sweeps, compiled for the instructions that every processor of its kind has."""

include "sweeps.pxi"

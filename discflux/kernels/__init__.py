"""Cython: road sweeps, junction rules and the time loop. Flat arrays in and out, and no names."""

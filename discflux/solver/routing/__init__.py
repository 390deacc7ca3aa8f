"""Vehicles with destinations: their packets, their paths, and the equilibrium of their choices."""

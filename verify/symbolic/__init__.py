"""Riemann problems on a road and at a junction, derived with SymPy for numbers or symbols."""

"""Front tracking in fractions: exact solutions on whole networks, for all time."""

"""From a network to a grid to flat arrays, through the kernels, and back to a solution."""

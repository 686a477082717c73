"""The diffraction integrals, and the solvers of the plane."""

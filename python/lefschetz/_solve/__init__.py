"""A request, the choice of a solver for it, and the judge of what the solvers find."""

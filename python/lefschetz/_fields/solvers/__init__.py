"""The solvers of the plane, among which `field_2d` chooses."""

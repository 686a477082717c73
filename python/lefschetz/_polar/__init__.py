"""The field in the plane, assembled from the radial integrals of the core."""

"""Dense calls, thimble by thimble: each tile of sources shares one contour or surface."""

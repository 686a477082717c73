"""Ray optics: images, caustics and the eikonal limit."""

"""The field behind any number of thin layers along one line of sight.

`layer` and `geometry` turn physical layers into the sheets of `sheets`. `solve` then chooses among
three ways: `one_plane`, the propagation of `grid`, and the sum over the images of `image_sum`.
"""

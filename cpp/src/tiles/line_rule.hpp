// The nodes of one contour that serves a whole tile.
#pragma once

#include "line/integral/integral.hpp"
#include "numerics/tile.hpp"

namespace lefschetz::detail {

/// For the field of a lens on the whole line.
TileRule line_rule(const Integral& field, const Tile& tile, double tol);

}  // namespace lefschetz::detail

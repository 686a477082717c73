// The Voronoi cells of the centres of a lens. Each cell holds one centre, so the triangles that
// meet there have no singular point but their apex.
#pragma once

#include <vector>

#include "numerics/geometry.hpp"

namespace lefschetz::detail::surface {

struct Voronoi {
  /// The side that a cell shares with a neighbour or with the outside.
  struct Side {
    int from, to;  // corners, anticlockwise round the cell
    int twin;      // the same side of the neighbour, or kOutside
  };
  static constexpr int kOutside = -1;

  struct Cell {
    Position centre;
    int site;  // its index; beyond the given sites if the cell was added to shorten the others
    int first_side, sides;
  };

  std::vector<Position> corners;
  std::vector<Side> sides;
  std::vector<Cell> cells;  // neighbours in the plane tend to be neighbours in this list
};

/// The sites must be distinct, and lie within `radius` of `centre`. `ghosts` further sites on a
/// wider circle, the first at the angle `turn`, close the outer cells; the outline of all cells is
/// then star-shaped about `centre`.
Voronoi voronoi(const std::vector<Position>& sites, Position centre, double radius, int ghosts,
                double turn);

}  // namespace lefschetz::detail::surface

// A tile is a range of kappa, beta and nu that one fixed path of integration serves. On a fixed
// path the field is a sum over nodes of weight * exp(i nu phi), and phi is linear in kappa and
// beta but for a term that all nodes share:
//
//     phi = phi at the centre - d_kappa psi - d_beta . offset + |d_beta|^2 / 2.
//
// So the modulus of the integrand is largest at a corner, and a rule that holds at all corners
// holds between them.
#pragma once

#include <span>
#include <vector>

#include "numerics/geometry.hpp"

namespace lefschetz::detail {

/// A corner of a tile, measured from its centre.
struct TileCorner {
  double d_kappa;
  Position d_beta;
};

struct Tile {
  double kappa;
  Position beta;  // on a line, y is 0
  double lowest_nu, highest_nu;
  std::span<const TileCorner> corners;  // none if only nu varies
};

struct TileNode {
  Complex weight;  // without the prefactor of the field
  Complex phi, psi;
  Complex x, y;  // the offset from the source at the centre of the tile
};

/// The errors are those of the field, anywhere on the tile. The default is a failure.
struct TileRule {
  std::vector<TileNode> nodes;
  double truncation = kInfinity;
  double rounding = 0;
};

}  // namespace lefschetz::detail

// A psi of any shape, as a quadtree of square cells with one Chebyshev series in each.
#pragma once

#include <span>
#include <vector>

#include "lens/term.hpp"

namespace lefschetz::detail {

constexpr int kCellDegree = 18;

struct Quadtree {
  double half = 1;  // of the side of the root, which is centred on the origin
  /// For each node, level by level. The quarters of a node run along x first.
  std::span<const bool> is_divided;
  /// For each cell in that order, those of T_a(x) T_b(y) with a + b <= kCellDegree; b runs first.
  std::span<const double> coefficients;
  /// Where the cells are small. One of width 0 is a singular point, and within its radius the
  /// cells are too small to give a Hessian.
  std::vector<Feature> features;
  double fit_error = 0;
};

/// Throws std::invalid_argument if the sizes do not agree.
SharedTerm quadtree_term(const Quadtree& tree);

}  // namespace lefschetz::detail

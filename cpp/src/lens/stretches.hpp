// A long row of clumps, cut into stretches of the real axis. On each stretch, psi is the few parts
// that lie near it and one series for all the rest, so its cost does not grow with their number.
//
// The stretches are the leaves of a binary tree. A node's Taylor series is its parent's plus the
// parts that have now become distant, so N parts take a time of N log N. The two ends of the line
// have a series in 1 / x instead. Gaussians that are too distant to matter are dropped.
#pragma once

#include <span>
#include <vector>

#include "lens/shape.hpp"

namespace lefschetz::detail {

struct Stretch {
  Interval range;
  Shape shape;        // equals the whole, to rounding, wherever `holds` says so
  double max_height;  // of a path above or below the range
  /// Up to `safe_height`, which is short of all singularities, Im psi / y lies within `slopes`.
  double safe_height = 0;
  Interval slopes;

  [[nodiscard]] bool holds(Complex z) const {
    return range.lower <= z.real() && z.real() <= range.upper && std::abs(z.imag()) <= max_height;
  }

  /// The range of Im phi / y, which on the axis is phi'. Unless it holds 0, there is no image.
  [[nodiscard]] Interval phase_slopes(double kappa, double beta) const;
};

/// From left to right, over the whole line. There are none if the shape is not that of a 1D lens,
/// or has a pole on the real axis.
std::vector<Stretch> cut_into_stretches(const Shape& shape);

const Stretch& stretch_at(std::span<const Stretch> stretches, double x);

}  // namespace lefschetz::detail

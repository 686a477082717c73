// A field is a sum of one or more integrals, each along its own contour.
#pragma once

#include <vector>

#include "line/integral/integral.hpp"

namespace lefschetz::detail {

struct Part {
  Summand summand;
  Contour contour;  // certified
};

struct Parts {
  PooledVector<Part> items;  // none if no contour was found
  /// Bounds the integral of the modulus, without the prefactor, over what no contour covers.
  double left_out = 0;
  double psi_left_out = 0;  // about the largest |psi| there

  /// The sum before any part is added: 0, with the error of what is left out.
  [[nodiscard]] Moments start_of_sum(int moments) const {
    Moments sum{.of = {}, .size = moments};
    sum.of.fill({0, left_out, 0, 0, -kInfinity});
    sum.of[2].truncation *= 1 + psi_left_out;
    return sum;
  }
};

/// The points that one set of contours is to serve: from `low` to `high` in each parameter.
struct PointRange {
  Point low, high;

  [[nodiscard]] Point centre() const {
    return {low.kappa + 0.5 * (high.kappa - low.kappa), low.beta + 0.5 * (high.beta - low.beta),
            low.nu + 0.5 * (high.nu - low.nu)};
  }
};

}  // namespace lefschetz::detail

// The elliptical power-law mass, as a sum of stretched round power laws.
#pragma once

#include "lens/plane.hpp"

namespace lefschetz::detail {

/// Adds weight * psi(matrix (x - centre)), where -psi is the potential of the convergence
/// (1 - slope / 2) (q x^2 + y^2 / q)^(-slope / 2). Needs 0 < slope < 2 and 0 < q <= 1.
void add_power_law(Plane& plane, double slope, double q, double weight, Position centre,
                   const Plane::Matrix& matrix);

}  // namespace lefschetz::detail

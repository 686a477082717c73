// The phase far from the lens, where only shear and convergence are left and phi is a quadratic.
#pragma once

#include "lens/plane.hpp"
#include "numerics/double_double.hpp"

namespace lefschetz::detail {

/// The quadratic's stationary point, and its expansions about that and about the source.
///
/// Behind a strong shear the image of a far source lies very far out, and its delay is a small
/// difference of large terms. So all of this is worked out in double-double.
struct FarPhase {
  FarPhase(const Plane& plane, double kappa, Position beta = {});

  /// exp(i nu delay).
  [[nodiscard]] Complex wave(double nu) const;

  Curvature hessian;
  double product;  // of its eigenvalues
  bool is_flat;    // along some direction. Then there is no image, and no field
  Position image;  // the stationary point
  DoubleDouble delay;
  // The values count from the delay. The gradient at the image is what its rounding leaves.
  Local at_image, at_source;
};

/// The second derivative along a direction of the quadratic that psi tends to.
DoubleDouble far_curvature_along(const Plane& plane, Position direction);

}  // namespace lefschetz::detail

// The radial integrals of a lens in the plane, for a fan of directions at once.
//
// Along the ray in the direction n from an origin, the source enters only through
// b = (beta - origin) . n. The field is exp(i nu |beta - origin|^2 / 2) times the mean of
//
//     nu / i * integral of r exp(i nu (r^2 / 2 - b r - kappa psi(origin + r n))) dr.
#pragma once

#include <span>
#include <vector>

#include "lens/plane.hpp"
#include "line/sweeps/batch.hpp"

namespace lefschetz::detail {

struct Fan {
  const Plane* plane;
  Position origin;
  std::span<const double> angles;
  bool with_derivatives = false;  // in kappa, b and nu
};

/// The results have one row for each angle. The beta of `points` is b, and moves on by
/// `b_stride` from one angle to the next. Each angle has a tolerance of its own.
void evaluate_rays(const Fan& fan, const Points& points, std::size_t b_stride, Column tolerances,
                   Method method, const Results& results, const Execution& execution);

/// What the stationary points of some rays tell of the work ahead. Complex ones count too, since
/// they are the only sign of an image that lies between two rays.
struct Scouting {
  std::vector<double> rates;  // for each ray, the largest nu |d phi / d theta| at them
  double radius = 0;          // the largest distance of a real one from the origin
};

/// The source is measured from the origin. A rate is infinite where the phase overflows.
Scouting scout(const Fan& fan, double kappa, Position source, double nu, double tol,
               const Execution& execution);

}  // namespace lefschetz::detail

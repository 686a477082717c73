// The field of a round lens. The mean over all rays turns exp(-i nu beta r cos theta) into J0:
//
//     E = nu / i * integral of r J0(nu beta r) exp(i nu ((r^2 + beta^2) / 2 - kappa psi)) dr.
//
// Where J0 oscillates fast it is split into its two Hankel halves. They carry the phases of the
// 1D lens at +beta and -beta, so each has a contour whose cost does not grow with nu.
#pragma once

#include "line/integral/part.hpp"

namespace lefschetz::detail {

/// Certified contours that serve the whole range; none if this attempt fails.
Parts round_parts(const Integral& integral, const PointRange& range, double tol, int attempt);

/// A ray that starts on a singularity leaves out its first stretch, which is too short to matter.
double start_of_ray(const Shape& shape, double nu, double tol);

/// Bounds what is left out before `start`, without the prefactor.
inline Estimate left_out(double start) { return {0, 0.5 * start * start, 0, 0, -kInfinity}; }

}  // namespace lefschetz::detail

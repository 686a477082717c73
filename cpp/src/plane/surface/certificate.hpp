// The certificate that lifting a patch from the real plane crosses no singularity, so that by
// Cauchy's theorem the integral is unchanged.
//
// A lift is safe while |U| stays below the clearance f(X) of a singular set. f is convex, so it
// lies above any of its tangent planes, and both X and U on a patch are the same weighted mean of
// their values at the corners. Hence it is enough that |U| lies below one tangent plane at each
// corner.
#pragma once

#include <array>

#include "plane/surface/plane_phase.hpp"

namespace lefschetz::detail::surface {

struct Certificate {
  /// The patch is safe, and so small that psi has no feature which a few samples would miss.
  bool holds = true;
  Direction divide = kAlongS;  // which parameter to halve, if it does not hold
  /// For each direction, the length of the patch over its distance from the singularities.
  std::array<double, 2> span{};
};

/// Call `phase.focus` on the patch first.
Certificate certify(const PlanePhase& phase, const Patch& patch);

/// The clearance f at a real point: about its distance from the singular set.
double clearance(const Feature& set, Position x);

}  // namespace lefschetz::detail::surface

// The response of a gravitational lens to an impulse,
//
//     I(t) = integral of delta(phi - t) d^2x,      phi = |x - beta|^2 / 2 + psi(x),
//
// which is the integral of ds / |grad phi| along the curves on which phi = t.
#pragma once

#include <span>
#include <vector>

#include "lens/plane.hpp"
#include "numerics/parallel.hpp"
#include "time_domain/chebyshev.hpp"

namespace lefschetz::detail::time_domain {

/// I(t) at ascending `times`, for a lens that is round about the origin and a source at `distance`
/// from there. `image_radii` are the distances from the origin of all the images, in any order.
std::vector<Estimate> round_response(const Plane& lens, double distance,
                                     std::span<const double> image_radii,
                                     std::span<const double> times, Allowance allowance,
                                     const Execution& execution);

/// I(t) at ascending `times`, for any lens whose phi has its least value at `minimum`. The
/// allowance is that of each cell of the plane.
std::vector<Estimate> plane_response(const Plane& lens, Position source, Position minimum,
                                     std::span<const double> times, Allowance allowance,
                                     const Execution& execution);

}  // namespace lefschetz::detail::time_domain

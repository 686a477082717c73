// One integral at one point: find a contour, certify it, and integrate along it.
#pragma once

#include <optional>

#include "integral/integral.hpp"

namespace lefschetz::detail {

/// A certified contour for nu > 0, or nothing if this attempt finds none.
std::optional<Contour> certified_contour(const Integral& integral, const Phase& phase, double nu,
                                         Method method, int attempt);

/// The integral with its prefactor, for any real nu.
Estimate evaluate(const Integral& integral, const Point& point, const Accuracy& accuracy);

}  // namespace lefschetz::detail

// One integral at one point: find a contour, certify it, and integrate along it.
#pragma once

#include "line/integral/derivatives.hpp"
#include "line/integral/part.hpp"

namespace lefschetz::detail {

/// Certified contours that serve the whole range, in which nu > 0; none if this attempt fails.
Parts find_parts(const Integral& integral, const PointRange& range, const Accuracy& accuracy,
                 int attempt);

/// The integral with its prefactor, for any real nu.
Estimate evaluate(const Integral& integral, const Point& point, const Accuracy& accuracy);

/// The same with its derivatives, for an integral that is `with_derivatives`, and nu >= 0.
Derivatives differentiate(const Integral& integral, const Point& point, const Accuracy& accuracy);

}  // namespace lefschetz::detail

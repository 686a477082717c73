// Two cases of the whole line in which a point needs no traced contour. Both take the trapezoid
// rule along straight lines, which converges exponentially. Each gives nothing where it does not
// apply or fails its own checks, and the paper's method then takes over.
#pragma once

#include <optional>

#include "line/integral/integral.hpp"

namespace lefschetz::detail {

/// Few fringes: the real axis is turned about the lens's centre, by so small an angle that the
/// integrand rises only a little. The result lacks the prefactor, and nu must be positive.
std::optional<Moments> along_turned_axis(const Integral& integral, const Point& point,
                                         const MomentFrame& frame, double tolerance);

/// Many fringes: every complex image is too faint to matter, and the thimble of each real image is
/// as good as its tangent.
std::optional<Moments> along_tangents(const Integral& integral, const Point& point,
                                      const MomentFrame& frame, double tolerance);

}  // namespace lefschetz::detail

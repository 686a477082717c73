// Samples of the phase along the real axis, from which the two flows of the axis start. They need
// no complex image, so they also serve shapes that are not rational.
#pragma once

#include "line/axis_flow/length_scale.hpp"
#include "line/contour/phase.hpp"

namespace lefschetz::detail {

struct AxisSample {
  double x;
  double slope, curvature;  // phi' and phi''; the slope is exactly 0 at an image
  double length_scale;
  bool is_by_branch_point = false;  // the next step is a long one: see `stride`
};

/// Points from left to right, between which phi' is monotonic and keeps its sign. At an infinite
/// limit they reach to where the asymptote dominates. `spacing` is a fraction of the length scale.
/// The result is empty if the phase overflows.
PooledVector<AxisSample> sample_axis(const Phase& phase, const LengthScale& length_scale,
                                     const Interval& limits, double nu, double spacing);

}  // namespace lefschetz::detail

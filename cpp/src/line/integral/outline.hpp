// A few numbers that describe a lens on a line as it is seen from its centre.
#pragma once

#include <optional>

#include "lens/shape.hpp"

namespace lefschetz::detail {

struct Outline {
  double centre;
  double radius;  // psi is smooth within it
  double angle;   // from the real axis, up to which a line through the centre meets no singularity
  Interval moment;  // the range of (x - centre) psi'(x)
  double height;    // the largest |psi|
  int order = 1;    // the highest of its poles
};

/// None for a lens that grows without bound, has no parts, or is too wide to be seen from one
/// point.
std::optional<Outline> outline_of(const Shape& shape);

}  // namespace lefschetz::detail

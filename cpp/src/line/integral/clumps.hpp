// The field behind a long row of clumps: the short flow, one stretch at a time.
//
// Where the phase is so steep that a low path is damped all along a stretch, that stretch is left
// out. So a point costs only what lies near its images.
#pragma once

#include <span>

#include "lens/stretches.hpp"
#include "line/integral/part.hpp"

namespace lefschetz::detail {

/// The stretches over which the default method takes this integral; none for a lens of few parts.
std::span<const Stretch> stretches_of(const Integral& integral);

/// Contours that serve the whole range; none if this attempt fails.
Parts clump_parts(const Integral& integral, const PointRange& range, double tol, int attempt);

}  // namespace lefschetz::detail

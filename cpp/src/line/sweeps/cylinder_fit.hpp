// The series of a round lens, whose cylinder function changes with the parameter t.
#pragma once

#include <span>

#include "line/sweeps/series_fit.hpp"

namespace lefschetz::detail {

/// A cylinder function of (wavenumber + change t) z.
struct Cylinder {
  kernels::Weight weight;
  double wavenumber, change;
};

/// Chebyshev series of the sum of f exp(s t) times the cylinder function. False if they do not
/// converge.
bool add_chebyshev_series(const kernels::Nodes& nodes, std::span<const Segment> segments,
                          const Cylinder& cylinder, double tolerance, SeriesSum& sum);

}  // namespace lefschetz::detail

// Turns the nodes of one contour into a few series in a parameter t that runs over [-1, 1].
#pragma once

#include <array>
#include <functional>
#include <span>
#include <vector>

#include "line/quadrature/quadrature.hpp"

namespace lefschetz::detail {

/// A run of segments that one Taylor series of `size` terms sums.
struct SeriesGroup {
  int first, segments, size;
  Complex anchor;
};

/// Where the series go, and what their errors and the integral of the modulus at t = 0 add to.
struct SeriesSum {
  int moments = 1;
  PooledVector<kernels::Series> series;  // in groups of one for each moment
  std::array<double, kernels::kMoments> truncation{}, rounding{}, l1_norm{};
};

/// Taylor series of the sum of f exp(s t). False if the slopes s are too far apart.
bool add_taylor_series(const kernels::Nodes& nodes, int segments, double tolerance, SeriesSum& sum,
                       std::vector<SeriesGroup>* groups = nullptr);

/// Fills the estimates at each t: one for each moment, side by side.
using Sampler = std::function<void(std::span<const double> t, Estimate* out)>;

/// A Chebyshev series of `sample`, to within `limit`, that stands for exp(anchor t) times it.
/// False if it does not converge.
bool add_fit(const Sampler& sample, Complex anchor, double limit, SeriesSum& sum);

}  // namespace lefschetz::detail

// Sums many series of the form exp(anchor t) polynomial(t) at many t. Where the t are dense, series
// of nearly the same frequency are first merged into one Chebyshev series.
#pragma once

#include <span>
#include <vector>

#include "kernels/interface.hpp"
#include "numerics/numbers.hpp"

namespace lefschetz::detail::surface {

struct FadingSeries {
  kernels::Series series;
  double fades_at;  // beyond this t it is negligible
};

/// `t` ascends and is positive. Each merged series may be off by `tolerance` / t. Returns the
/// largest error of t times a sum.
double sum_in_band(std::vector<FadingSeries> all, std::span<const double> t, double tolerance,
                   std::span<Complex> sums);

}  // namespace lefschetz::detail::surface

// Tables of a function on equal cells: a polynomial through the Chebyshev points of each.
#pragma once

#include <array>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "kernels/interface.hpp"
#include "numerics/numbers.hpp"

namespace lefschetz::detail {

/// How many cells follow a wave that turns by `radians` from the middle of a table to either end,
/// to within `error` of its amplitude.
double cells_for_wave(double radians, double error);

/// Sets the function's values at ascending t in [-1, 1], and returns a bound on their errors.
using CellSampler = std::function<double(std::span<const double> t, Complex* values)>;

struct FittedCells {
  std::vector<Complex> powers;  // [cell][power]
  double error;

  [[nodiscard]] kernels::CellTable over(double centre, double reach) const {
    return {powers.data(), count(powers) / kernels::kCellTerms, centre, reach};
  }
};

/// Starts from so many `cells`, and takes more until the interpolation errs by less than `allowed`.
/// Nothing if that needs more than `most_samples` at once, or if the samples are too inexact.
std::optional<FittedCells> tabulate(const CellSampler& sample, double cells, double allowed,
                                    std::size_t most_samples);

}  // namespace lefschetz::detail

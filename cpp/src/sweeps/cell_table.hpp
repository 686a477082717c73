// Tables of a function on equal cells: a polynomial through the Chebyshev points of each.
#pragma once

#include <array>
#include <span>

#include "base/numbers.hpp"
#include "kernels/interface.hpp"

namespace lefschetz::detail {

/// Where a cell is sampled, ascending, in a variable that runs over [-1, 1].
std::array<double, kernels::kCellTerms> cell_nodes();

/// Turns the samples of each cell into as many ascending powers, and estimates the largest error.
double fit_cells(std::span<const Complex> samples, Complex* powers);

}  // namespace lefschetz::detail

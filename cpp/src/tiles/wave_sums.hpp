// Sums of exponentials over groups of nodes.
#pragma once

#include <cstddef>
#include <span>

#include "numerics/numbers.hpp"
#include "numerics/parallel.hpp"

namespace lefschetz::detail {

/// Nodes whose phases are linear in a few parameters.
struct LinearPhases {
  std::span<const Complex> weights;
  std::span<const Complex> slopes;       // for each node, one for each parameter
  std::span<const std::ptrdiff_t> ends;  // of each group of consecutive nodes
};

/// For each group and each row p of `parameters`, the sum of weight * exp(i p . slopes).
void wave_sums(const LinearPhases& nodes, std::span<const double> parameters,
               const Execution& execution, Complex* sums);

}  // namespace lefschetz::detail

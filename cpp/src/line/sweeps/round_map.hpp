// The map of a round lens, from a table of its field against the distance from its centre.
#pragma once

#include <optional>
#include <span>

#include "line/integral/integral.hpp"
#include "numerics/parallel.hpp"

namespace lefschetz::detail {

/// Sets the field at each of the `radii`, and returns one error for all. If a table does not pay
/// or misses the tolerance, nothing is set or returned.
std::optional<double> fill_round_map(const Integral& integral, double kappa,
                                     std::span<const double> radii, double nu, double tol,
                                     Complex* values, const Execution& execution);

}  // namespace lefschetz::detail

// The field behind thousands of stars or halos at a modest accuracy: the trapezoid rule on the real
// plane, under a smooth window that holds the bright images. See docs/method.md.
#pragma once

#include <span>

#include "plane/grid/survey.hpp"

namespace lefschetz::detail::grid {

/// Sets the field and its error at each of `nus`, which are positive and ascend. Returns false, and
/// sets nothing of use, if that would take more than `most_nodes` values of phi.
bool grid_field(const Problem& problem, std::span<const double> nus, double most_nodes,
                const Execution& execution, std::span<Complex> values, std::span<double> errors);

}  // namespace lefschetz::detail::grid

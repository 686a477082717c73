// What the two ways to an integral share: that of any arrays, and the short way of plain.cpp.
#pragma once

#include <cstddef>
#include <utility>

#include "arrays.hpp"
#include "line/integral/integral.hpp"

namespace lefschetz::bindings {

/// Fills `values` and, unless it is null, `errors`. Returns how many points fall short, and the
/// largest of their errors.
std::pair<std::size_t, double> fill(const detail::Integral& integral, const detail::Points& points,
                                    detail::Complex* values, double* errors,
                                    const detail::Accuracy& accuracy,
                                    const detail::Execution& execution);

}  // namespace lefschetz::bindings

// Reads single nodes of a contour, to plan its series.
#pragma once

#include <algorithm>
#include <array>

#include "kernels/interface.hpp"
#include "numerics/numbers.hpp"

namespace lefschetz::detail {

/// A few nodes of each segment stand for all.
constexpr std::array<int, 5> kProbedNodes{0, 4, 8, 11, kernels::kNodes - 1};

/// The largest squared modulus at a node among the moments.
inline double weight2(const kernels::Nodes& nodes, int at) {
  double largest = abs2({nodes.f_re[0][at], nodes.f_im[0][at]});
  for (int q = 1; q < nodes.moments; ++q)
    largest = std::max(largest, abs2({nodes.f_re[q][at], nodes.f_im[q][at]}));
  return largest;
}

inline Complex slope(const kernels::Nodes& nodes, int at) {
  return {nodes.s_re[at], nodes.s_im[at]};
}

}  // namespace lefschetz::detail

// The range of many numbers, in a loop that the compiler turns into vectors.
#pragma once

#include <algorithm>
#include <array>
#include <span>

namespace lefschetz::detail {

/// The least and the greatest of some numbers, without branches. A NaN may be passed over.
inline std::array<double, 2> range_of(std::span<const double> x) {
  std::array<double, 4> low{x[0], x[0], x[0], x[0]};
  std::array<double, 4> high = low;
  std::size_t k = 0;
  for (; k + 4 <= x.size(); k += 4) {
#pragma GCC unroll 4
    for (std::size_t i = 0; i < 4; ++i) {
      low[i] = x[k + i] < low[i] ? x[k + i] : low[i];
      high[i] = x[k + i] > high[i] ? x[k + i] : high[i];
    }
  }
  for (; k < x.size(); ++k) {
    low[0] = std::min(low[0], x[k]);
    high[0] = std::max(high[0], x[k]);
  }
  return {std::ranges::min(low), std::ranges::max(high)};
}

}  // namespace lefschetz::detail

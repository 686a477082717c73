// Back-projection: reads one tabulated function for each direction, at each pixel of a map.
#pragma once

#include "kernels/interface.hpp"
#include "kernels/math/vector.hpp"

namespace lefschetz::kernels {
namespace {

/// The polynomial at t, as a vector whose even lanes sum to its real part and whose odd lanes sum
/// to its imaginary part: the coefficients are read as they lie, with no gather.
LEFSCHETZ_INLINE Real spread_polynomial(const Complex* coefficients, double t) {
  constexpr int kPerVector = kLanes / 2;
  static_assert(kProjectionTerms % kPerVector == 0);
  const Real x = all(t);
  const Real x2 = x * x;
  Real stride = x;
  Real powers = all(1);
  if constexpr (kPerVector >= 2) {
    const Real pair = lane_numbers() - 4.0 * rounded(0.25 * lane_numbers() - 0.4);
    powers = pair > 1.5 ? x : powers;
    stride = x2;
  }
  if constexpr (kPerVector == 4) {
    powers = lane_numbers() > 3.5 ? powers * x2 : powers;
    stride = x2 * x2;
  }
  const auto* c = reinterpret_cast<const double*>(coefficients);
  Real total = load(c + 2 * kProjectionTerms - kLanes);
#pragma GCC unroll 12
  for (int k = 2 * kProjectionTerms - 2 * kLanes; k >= 0; k -= kLanes) {
    total = total * stride + load(c + k);
  }
  return total * powers;
}

inline void back_project(const Projections& projections, const double* x, const double* y,
                         int count, Complex* out) {
  constexpr int kBatch = 256;  // pixels that share one pass over the tables
  const double per_b = 0.5 * projections.cells / projections.reach;
  const double middle = 0.5 * (projections.cells - 1);
  for (int first = 0; first < count; first += kBatch) {
    const int used = lesser(kBatch, count - first);
    const int vectors = (used + kLanes - 1) / kLanes;
    Real px[kBatch / kLanes];
    Real py[kBatch / kLanes];
    Real total[kBatch] = {};
    for (int v = 0; v < vectors; ++v) {
      px[v] = per_b * gather(first + v * kLanes, count, [&](int i) { return x[i]; });
      py[v] = per_b * gather(first + v * kLanes, count, [&](int i) { return y[i]; });
    }
    for (std::ptrdiff_t d = 0; d < projections.directions; ++d) {
      const Complex* table = projections.coefficients + d * projections.cells * kProjectionTerms;
      alignas(64) double t[kBatch];
      alignas(64) std::uint64_t offset[kBatch];
      for (std::ptrdiff_t v = 0; v < vectors; ++v) {
        const Real position = px[v] * projections.cos[d] + (py[v] * projections.sin[d] + middle);
        const Real cell = rounded(min(max(position, Real{}), all(2 * middle)));
        store(t + v * kLanes, 2.0 * (position - cell));
        const Bits index = bits(cell * double{kProjectionTerms} + kRounder) - bits(all(kRounder));
        __builtin_memcpy(offset + v * kLanes, &index, sizeof index);
      }
      for (int i = 0; i < used; ++i) total[i] += spread_polynomial(table + offset[i], t[i]);
    }
    for (int i = 0; i < used; ++i) {
      double value[2] = {re(out[first + i]), im(out[first + i])};
      for (int lane = 0; lane < kLanes; ++lane) value[lane % 2] += total[i][lane];
      assign(out[first + i], value[0], value[1]);
    }
  }
}

}  // namespace
}  // namespace lefschetz::kernels

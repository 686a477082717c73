// Reads a function that is tabulated as a polynomial on each of equal cells.
#pragma once

#include "kernels/interface.hpp"
#include "kernels/math/vector.hpp"

namespace lefschetz::kernels {
namespace {

/// The polynomial at t, as a vector whose even lanes sum to its real part and whose odd lanes sum
/// to its imaginary part: the coefficients are read as they lie, with no gather.
LEFSCHETZ_INLINE Real spread_polynomial(const Complex* coefficients, double t) {
  constexpr int kPerVector = kLanes / 2;
  static_assert(kCellTerms % kPerVector == 0);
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
  Real total = load(c + 2 * kCellTerms - kLanes);
#pragma GCC unroll 12
  for (int k = 2 * kCellTerms - 2 * kLanes; k >= 0; k -= kLanes) {
    total = total * stride + load(c + k);
  }
  return total * powers;
}

inline void read_cells(const CellTable& table, const double* x, int count, Complex* out) {
  const double per_length = 0.5 * table.cells / table.reach;
  const double middle = 0.5 * (table.cells - 1);
  for (int first = 0; first < count; first += kLanes) {
    const Real position = per_length * (load_some(x, first, count) - table.centre) + middle;
    const Real cell = rounded(min(max(position, Real{}), all(2 * middle)));
    const Real t = 2.0 * (position - cell);
    const Bits index = bits(cell * double{kCellTerms} + kRounder) - bits(all(kRounder));
    for (int i = 0; i < lesser(kLanes, count - first); ++i) {
      const Real total = spread_polynomial(table.coefficients + index[i], t[i]);
      double value[2] = {total[0], total[1]};
      for (int lane = 2; lane < kLanes; ++lane) value[lane % 2] += total[lane];
      assign(out[first + i], value[0], value[1]);
    }
  }
}

inline void read_cells_in_order(const CellTable& table, const double* x, int count, Complex* out) {
  constexpr int kVectors = 2;
  const double per_half_cell = table.cells / table.reach;
  int cell = 0;
  for (int first = 0; first < count;) {
    // In halves of a cell, from the centre of the table.
    const auto position = [&](int i) { return per_half_cell * (x[i] - table.centre); };
    const auto is_beyond = [&](int i) {
      return cell + 1 < table.cells && position(i) > 2 * cell + 2 - table.cells;
    };
    while (is_beyond(first)) ++cell;
    const Complex* const c = table.coefficients + std::ptrdiff_t{cell} * kCellTerms;
    Real t[kVectors];
    Vec total[kVectors];
#pragma GCC unroll 2
    for (int v = 0; v < kVectors; ++v) {
      t[v] = per_half_cell * (load_some(x, first + v * kLanes, count) - table.centre) -
             (2.0 * cell + 1 - table.cells);
      total[v] = all(c[kCellTerms - 1]);
    }
#pragma GCC unroll 12
    for (int k = kCellTerms - 2; k >= 0; --k) {
#pragma GCC unroll 2
      for (int v = 0; v < kVectors; ++v) total[v] = t[v] * total[v] + all(c[k]);
    }
#pragma GCC unroll 2
    for (int v = 0; v < kVectors; ++v) {
      const int at = first + v * kLanes;
      if (at < count) scatter(out + at, total[v], count - at);
    }
    // Lanes that lie beyond this cell are written again from the next.
    first = lesser(first + kVectors * kLanes, count);
    while (is_beyond(first - 1)) --first;
  }
}

}  // namespace
}  // namespace lefschetz::kernels

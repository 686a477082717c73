// Reads tabulated functions: one table at many points, or one for each direction of a map.
#pragma once

#include "kernels/vector.hpp"

namespace lefschetz::kernels {
namespace {

/// A real and an imaginary part side by side, as in memory.
using Pair = double __attribute__((vector_size(16)));

LEFSCHETZ_INLINE Pair load_pair(const Complex* from) {
  Pair pair;
  __builtin_memcpy(&pair, from, sizeof pair);
  return pair;
}

LEFSCHETZ_INLINE int find_cell(const Table& table, double x, int guess) {
  if (x >= table.edges[guess] && x <= table.edges[guess + 1]) return guess;
  int cell = 0;
  for (int span = table.cells; span > 1; span -= span / 2) {
    cell += x >= table.edges[cell + span / 2] ? span / 2 : 0;
  }
  return cell;
}

/// Clenshaw's recurrence for `Count` points at once; `coefficient(i, k)` serves point i.
template <int Count, typename Value, typename Argument, typename Get>
LEFSCHETZ_INLINE void clenshaw(const Argument* x, int terms, Get coefficient, Value* out) {
  Value next[Count] = {};
  Value after[Count] = {};
  for (int k = terms - 1; k > 0; --k) {
#pragma GCC unroll 8
    for (int i = 0; i < Count; ++i) {
      const Value current = (2.0 * x[i]) * next[i] + (coefficient(i, k) - after[i]);
      after[i] = next[i];
      next[i] = current;
    }
  }
  for (int i = 0; i < Count; ++i) out[i] = x[i] * next[i] + (coefficient(i, 0) - after[i]);
}

inline void interpolate(const Table& table, const double* x, std::size_t count, Complex* out) {
  constexpr int kBatch = 8;
  int cell = 0;
  for (std::size_t first = 0; first < count; first += kBatch) {
    const int used = count - first < kBatch ? static_cast<int>(count - first) : kBatch;
    const Complex* row[kBatch];
    double t[kBatch];
    bool one_cell = true;
    for (int i = 0; i < kBatch; ++i) {
      const double position = x[first + static_cast<std::size_t>(lesser(i, used - 1))];
      cell = find_cell(table, position, cell);
      const double low = table.edges[cell];
      const double high = table.edges[cell + 1];
      t[i] = ((position - low) - (high - position)) / (high - low);
      row[i] = table.coefficients + static_cast<std::ptrdiff_t>(cell) * table.terms;
      one_cell = one_cell && row[i] == row[0];
    }
    Complex* to = out + first;
    if (one_cell) {
      Real lanes[kBatch / kLanes];
      __builtin_memcpy(lanes, t, sizeof t);
      Vec value[kBatch / kLanes];
      clenshaw<kBatch / kLanes>(
          lanes, table.terms, [&](int, int k) { return all(row[0][k]); }, value);
      for (int i = 0; i < used; ++i) assign(to[i], value[i / kLanes], i % kLanes);
    } else {
      Pair value[kBatch];
      clenshaw<kBatch>(t, table.terms, [&](int i, int k) { return load_pair(row[i] + k); }, value);
      for (int i = 0; i < used; ++i) assign(to[i], value[i][0], value[i][1]);
    }
  }
}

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
      Pair value{};
      for (int lane = 0; lane < kLanes; lane += 2)
        value += Pair{total[i][lane], total[i][lane + 1]};
      assign(out[first + i], value[0], value[1]);
    }
  }
}

}  // namespace
}  // namespace lefschetz::kernels

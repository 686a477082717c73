// Moves values between an even grid and other points, as a non-uniform FFT does.
//
// The stencil is the exponential of a semicircle (Barnett, Magland and af Klinteberg 2019). On a
// grid that is twice as fine as its band needs, sixteen taps leave an error near 1e-15.
#pragma once

#include "kernels/interface.hpp"
#include "kernels/math/elementary.hpp"

namespace lefschetz::kernels {
namespace {

constexpr int kTapVectors = kTaps / kLanes;

/// The weights of the grid points `first` to `first + kTaps - 1` for one position.
struct Stencil {
  alignas(64) double weights[kTaps];
  std::ptrdiff_t first;
};

/// `t` counts grid steps, and is at least kTaps / 2 - 1.
LEFSCHETZ_INLINE Stencil stencil_at(double t) {
  constexpr double kSharpness = 2.30 * kTaps;
  Stencil stencil;
  stencil.first = static_cast<std::ptrdiff_t>(t) - (kTaps / 2 - 1);
  const double start = static_cast<double>(stencil.first) - t;
  for (std::ptrdiff_t v = 0; v < kTapVectors; ++v) {
    const Real z = (lane_numbers() + static_cast<double>(v * kLanes) + start) * (2.0 / kTaps);
    const Real sag = z * z / (1.0 + sqrt(max(1.0 - z * z, Real{})));  // 1 - sqrt(1 - z^2)
    store(stencil.weights + v * kLanes, exp(-kSharpness * sag));
  }
  return stencil;
}

/// to += weight * from, over `count` numbers.
LEFSCHETZ_INLINE void add_scaled(double* to, double weight, const double* from,
                                 std::ptrdiff_t count) {
  std::ptrdiff_t k = 0;
  for (; k + kLanes <= count; k += kLanes) store(to + k, load(to + k) + weight * load(from + k));
  for (; k < count; ++k) to[k] += weight * from[k];
}

/// Sets `out` to the stencil's sum over rows of `width` numbers that lie `stride` apart.
LEFSCHETZ_INLINE void sum_rows(const Stencil& stencil, const double* rows, std::ptrdiff_t stride,
                               std::ptrdiff_t width, double* out) {
  rows += stencil.first * stride;
  std::ptrdiff_t k = 0;
  for (; k + kLanes <= width; k += kLanes) {
    Real total{};
#pragma GCC unroll 16
    for (int j = 0; j < kTaps; ++j) total += stencil.weights[j] * load(rows + j * stride + k);
    store(out + k, total);
  }
  for (; k < width; ++k) {
    double total = 0;
#pragma GCC unroll 16
    for (int j = 0; j < kTaps; ++j) total += stencil.weights[j] * rows[j * stride + k];
    out[k] = total;
  }
}

inline void interpolate_rows(const double* table, std::ptrdiff_t width, const double* t,
                             std::ptrdiff_t count, double* out) {
  for (std::ptrdiff_t i = 0; i < count; ++i) {
    sum_rows(stencil_at(t[i]), table, width, width, out + i * width);
  }
}

inline void interpolate_points(const double* table, std::ptrdiff_t columns, std::ptrdiff_t depth,
                               const double* x, const double* y, std::ptrdiff_t count,
                               double* out) {
  for (std::ptrdiff_t i = 0; i < count; ++i) {
    const Stencil across = stencil_at(x[i]);
    double row[2 * kTaps] = {};
    sum_rows(stencil_at(y[i]), table + across.first * depth, columns * depth, kTaps * depth, row);
    for (std::ptrdiff_t part = 0; part < depth; ++part) {
      double total = 0;
      for (int j = 0; j < kTaps; ++j) total += across.weights[j] * row[j * depth + part];
      out[i * depth + part] = total;
    }
  }
}

inline void spread_cell(const Complex* values, const double* x, const double* y, Complex* grid,
                        std::ptrdiff_t columns) {
  // First along x, with the values transposed, so that each step is one run over memory.
  constexpr std::ptrdiff_t kRow = 2 * std::ptrdiff_t{kCellNodes};
  constexpr int kMostColumns = kTaps + kWidestCell + 1;
  double by_column[kMostColumns][kRow] = {};
  const std::ptrdiff_t left = stencil_at(x[0]).first;
  std::ptrdiff_t width = 0;
  for (std::ptrdiff_t i = 0; i < kCellNodes; ++i) {
    const Stencil stencil = stencil_at(x[i]);
    const auto* column = reinterpret_cast<const double*>(values + i * kCellNodes);
    for (int j = 0; j < kTaps; ++j) {
      add_scaled(by_column[stencil.first - left + j], stencil.weights[j], column, kRow);
    }
    width = stencil.first - left + kTaps;
  }
  for (std::ptrdiff_t i = 0; i < kCellNodes; ++i) {
    double row[2 * kMostColumns];
    for (std::ptrdiff_t k = 0; k < width; ++k) {
      row[2 * k] = by_column[k][2 * i];
      row[2 * k + 1] = by_column[k][2 * i + 1];
    }
    const Stencil stencil = stencil_at(y[i]);
    for (int j = 0; j < kTaps; ++j) {
      auto* to = reinterpret_cast<double*>(grid + (stencil.first + j) * columns + left);
      add_scaled(to, stencil.weights[j], row, 2 * width);
    }
  }
}

}  // namespace
}  // namespace lefschetz::kernels

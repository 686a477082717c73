// Samples of a lens, and of the wave exp(i strength psi) behind it, for the Fourier transforms
// that the Python layer takes.
#pragma once

#include <cstddef>
#include <span>

#include "lens/plane.hpp"
#include "numerics/numbers.hpp"

namespace lefschetz::detail {

/// Sets `psi`, by rows, to the lens on the grid of every x with every y.
void sample_plane(const Plane& plane, std::span<const double> x, std::span<const double> y,
                  double* psi);

/// Sets `psi` to the lens on a line at each x.
void sample_line(const Shape& shape, std::span<const double> x, double* psi);

/// Sets `wave` to exp(i strength psi).
void sample_wave(std::span<const double> psi, double strength, Complex* wave);

/// Adds samples, each times the weights of its row and its column, to `sums`. Row m is added to row
/// `targets[m]`, and column n to column n mod `period`, which is the length of those rows. After
/// such folding, a short transform gives every few points of the long one.
struct Folding {
  std::span<const Complex> row_weights, column_weights;
  const std::ptrdiff_t* targets;  // rows with one target should be adjacent
  std::size_t period;
  Complex* sums;
};

void fold_samples(const Complex* samples, const Folding& folding);

/// Folds the samples exp(i strength psi).
void fold_waves(const double* psi, double strength, const Folding& folding);

}  // namespace lefschetz::detail

// Samples of a lens, and of the wave exp(i strength psi) behind it, for the Fourier transforms
// that the Python layer takes.
#pragma once

#include <cstddef>
#include <span>

#include "base/numbers.hpp"
#include "lens/plane.hpp"

namespace lefschetz::detail {

/// Sets `psi`, by rows, to the lens on the grid of every x with every y.
void sample_plane(const Plane& plane, std::span<const double> x, std::span<const double> y,
                  double* psi);

/// Sets `wave` to exp(i strength psi).
void sample_wave(std::span<const double> psi, double strength, Complex* wave);

/// Rows of psi, each with a weight and with the row of the sums to which it is added.
struct WaveRows {
  const double* psi;
  std::span<const Complex> weights;
  const std::ptrdiff_t* targets;
};

/// Adds exp(i strength psi), times the weights of its row and its column, to `sums`, whose rows
/// have the length `period`. Column n is added to column n mod `period`: after such folding, a
/// short transform gives every few points of the long one. Rows with one target should be adjacent.
void fold_waves(const WaveRows& rows, double strength, std::span<const Complex> column_weights,
                std::size_t period, Complex* sums);

}  // namespace lefschetz::detail

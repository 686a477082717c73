// Samples of a lens and of the wave exp(i strength psi) behind it, and sums of such samples.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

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
  const std::ptrdiff_t* targets;
  std::size_t period;
  Complex* sums;
};

void fold_samples(const Complex* samples, const Folding& folding);

/// The sums of f(x) exp(-i k x) at any wavenumbers, over `pairs` of nodes x = +-(n + 1/2) step.
/// For a few hundred nodes, this product of matrices is quicker than an FFT.
class DirectSums {
 public:
  DirectSums(std::size_t pairs, double step, std::span<const double> k);

  /// Sets out[k][row] from the rows of `samples`. Each node has a weight, and each k a factor,
  /// unless those are empty.
  void transposed(std::span<const Complex> samples, std::span<const Complex> weights,
                  std::span<const Complex> factors, Complex* out) const;

 private:
  std::size_t pairs_, size_;
  std::vector<double> table_;  // cos kx and sin kx for each x, in panels of neighbouring k
};

}  // namespace lefschetz::detail

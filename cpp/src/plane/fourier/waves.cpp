#include "plane/fourier/waves.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "kernels/interface.hpp"
#include "numerics/work.hpp"

namespace lefschetz::detail {
namespace {

constexpr std::size_t kCachedPoints = 512;  // points whose work arrays stay in the first cache
constexpr std::size_t kLanes = kernels::kMaxLanes;
constexpr std::size_t kPanel = kernels::kPanel;
using Batch = std::array<double, kCachedPoints>;

int whole_vectors(std::size_t count) {
  return static_cast<int>((count + kLanes - 1) / kLanes * kLanes);
}

void sample_batch(const Plane& plane, Batch& x, Batch& y, std::size_t count, double* psi) {
  const auto padded = static_cast<std::size_t>(whole_vectors(count));
  std::fill(x.data() + count, x.data() + padded, x[count - 1]);
  std::fill(y.data() + count, y.data() + padded, y[count - 1]);
  Batch total{};
  plane.add_samples({x.data(), padded}, {y.data(), padded}, total.data());
  std::copy_n(total.begin(), count, psi);
}

}  // namespace

void sample_plane(const Plane& plane, std::span<const double> x, std::span<const double> y,
                  double* psi) {
  Batch xs{};
  Batch ys{};
  std::size_t filled = 0;
  for (const double height : y) {
    for (std::size_t first = 0; first < x.size();) {
      const std::size_t count = std::min(kCachedPoints - filled, x.size() - first);
      std::copy_n(x.data() + first, count, xs.data() + filled);
      std::fill_n(ys.data() + filled, count, height);
      first += count;
      filled += count;
      if (filled < kCachedPoints) continue;
      sample_batch(plane, xs, ys, filled, psi);
      psi += filled;
      filled = 0;
    }
  }
  if (filled > 0) sample_batch(plane, xs, ys, filled, psi);
}

void sample_line(const Shape& shape, std::span<const double> x, double* psi) {
  std::array<Complex, kCachedPoints> z;
  std::array<kernels::Jet, kCachedPoints> jets;
  for (std::size_t first = 0; first < x.size(); first += kCachedPoints) {
    const std::size_t count = std::min(kCachedPoints, x.size() - first);
    std::copy_n(&x[first], count, z.begin());
    shape.jets({z.data(), count}, jets.data());
    for (std::size_t k = 0; k < count; ++k) psi[first + k] = jets[k].value.real();
  }
}

void sample_wave(std::span<const double> psi, double strength, Complex* wave) {
  work().nodes += std::ssize(psi);
  kernels::best().single_wave(psi.data(), strength, nullptr, std::ssize(psi), wave);
}

void fold_samples(const Complex* samples, const Folding& folding) {
  const std::size_t columns = folding.column_weights.size();
  for (std::size_t row = 0; row < folding.row_weights.size(); ++row) {
    Complex* const target = folding.sums + folding.targets[row] * folding.period;
    for (std::size_t first = 0; first < columns; first += folding.period) {
      kernels::best().add_weighted(
          samples + row * columns + first, folding.row_weights[row],
          folding.column_weights.data() + first,
          static_cast<std::ptrdiff_t>(std::min(folding.period, columns - first)), target);
    }
  }
}

DirectSums::DirectSums(std::size_t pairs, double step, std::span<const double> k)
    : pairs_(pairs), size_(k.size()), table_((size_ + kPanel - 1) / kPanel * kPanel * 2 * pairs) {
  std::vector<Complex> waves(size_);
  for (std::size_t n = 0; n < pairs; ++n) {
    const double x = (static_cast<double>(n) + 0.5) * step;
    kernels::best().single_wave(k.data(), x, nullptr, std::ssize(k), waves.data());
    for (std::size_t m = 0; m < size_; ++m) {
      double* const entry = &table_[(m / kPanel * pairs + n) * 2 * kPanel + m % kPanel];
      entry[0] = waves[m].real();
      entry[kPanel] = waves[m].imag();
    }
  }
}

void DirectSums::transposed(std::span<const Complex> samples, std::span<const Complex> weights,
                            std::span<const Complex> factors, Complex* out) const {
  constexpr std::size_t kRows = kPanel / 2;
  const std::size_t length = 2 * pairs_;
  const std::size_t rows = samples.size() / length;
  std::vector<Complex> paired(length * kRows);
  std::array<double, kPanel * kPanel> sums{};
  for (std::size_t first = 0; first < rows; first += kRows) {
    const std::size_t some = std::min(kRows, rows - first);
    // f(x) exp(-i k x) + f(-x) exp(i k x) = (f(x) + f(-x)) cos kx - i (f(x) - f(-x)) sin kx
    for (std::size_t n = 0; n < pairs_; ++n) {
      const std::size_t right = pairs_ + n;
      const std::size_t left = pairs_ - 1 - n;
      for (std::size_t row = 0; row < some; ++row) {
        const Complex* const f = &samples[(first + row) * length];
        const Complex a = weights.empty() ? f[right] : product(f[right], weights[right]);
        const Complex b = weights.empty() ? f[left] : product(f[left], weights[left]);
        paired[2 * n * kRows + row] = a + b;
        paired[(2 * n + 1) * kRows + row] = {a.imag() - b.imag(), b.real() - a.real()};
      }
    }
    for (std::size_t start = 0; start < size_; start += kPanel) {
      kernels::best().multiply_panels(&table_[start * length],
                                      reinterpret_cast<const double*>(paired.data()),
                                      static_cast<std::ptrdiff_t>(length), sums.data());
      for (std::size_t m = start; m < std::min(start + kPanel, size_); ++m) {
        const Complex factor = factors.empty() ? 1.0 : factors[m];
        const double* const sum = &sums[(m - start) * kPanel];
        for (std::size_t row = 0; row < some; ++row)
          out[m * rows + first + row] = product({sum[2 * row], sum[2 * row + 1]}, factor);
      }
    }
  }
}

}  // namespace lefschetz::detail

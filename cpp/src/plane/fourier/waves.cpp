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

/// A sum of waves over at most kCachedPoints points.
class WaveSum {
 public:
  explicit WaveSum(std::size_t count) : count_(count) {}

  void add(const double* psi, double strength, Complex weight) {
    // The kernel reads whole vectors, so the last one is a copy.
    const std::size_t whole = count_ / kLanes * kLanes;
    std::array<double, kLanes> rest{};
    std::copy(psi + whole, psi + count_, rest.begin());
    const auto add_wave = kernels::best().add_wave;
    add_wave(psi, strength, weight, static_cast<int>(whole), real_.data(), imaginary_.data());
    add_wave(rest.data(), strength, weight, whole_vectors(count_ - whole), real_.data() + whole,
             imaginary_.data() + whole);
  }

  /// Hands over the sums, which start from zero again.
  void take(Complex* out) {
    for (std::size_t k = 0; k < count_; ++k) out[k] = {real_[k], imaginary_[k]};
    std::fill_n(real_.begin(), count_, 0.0);
    std::fill_n(imaginary_.begin(), count_, 0.0);
  }

 private:
  std::size_t count_;
  Batch real_{}, imaginary_{};
};

Complex* target_of(const Folding& folding, std::size_t row) {
  return folding.sums + static_cast<std::size_t>(folding.targets[row]) * folding.period;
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
    Complex* const target = target_of(folding, row);
    for (std::size_t first = 0; first < columns; first += folding.period) {
      kernels::best().add_weighted(
          samples + row * columns + first, folding.row_weights[row],
          folding.column_weights.data() + first,
          static_cast<std::ptrdiff_t>(std::min(folding.period, columns - first)), target);
    }
  }
}

void fold_waves(const double* psi, double strength, const Folding& folding) {
  const std::size_t columns = folding.column_weights.size();
  const std::size_t rows = folding.row_weights.size();
  work().nodes += static_cast<std::int64_t>(rows * columns);
  if (rows == 1 && folding.row_weights[0] == 1.0 && folding.period >= kernels::kMaxLanes) {
    for (std::size_t first = 0; first < columns; first += folding.period) {
      kernels::best().single_wave(
          psi + first, strength, &folding.column_weights[first],
          static_cast<std::ptrdiff_t>(std::min(folding.period, columns - first)),
          target_of(folding, 0));
    }
    return;
  }
  std::array<Complex, kCachedPoints> total{};
  for (std::size_t first = 0; first < columns; first += kCachedPoints) {
    const std::size_t count = std::min(kCachedPoints, columns - first);
    WaveSum sum(count);
    for (std::size_t row = 0; row < rows; ++row) {
      sum.add(psi + row * columns + first, strength, folding.row_weights[row]);
      if (row + 1 < rows && folding.targets[row + 1] == folding.targets[row]) continue;
      sum.take(total.data());
      for (std::size_t k = 0, column = first % folding.period; k < count; column = 0) {
        const std::size_t run = std::min(count - k, folding.period - column);
        kernels::best().add_weighted(
            total.data() + k, 1.0, folding.column_weights.data() + first + k,
            static_cast<std::ptrdiff_t>(run), target_of(folding, row) + column);
        k += run;
      }
    }
  }
}

}  // namespace lefschetz::detail

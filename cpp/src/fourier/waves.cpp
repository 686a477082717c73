#include "fourier/waves.hpp"

#include <algorithm>
#include <array>

#include "kernels/interface.hpp"

namespace lefschetz::detail {
namespace {

constexpr std::size_t kBatch = 512;  // points whose work arrays stay in the first cache
constexpr std::size_t kLanes = kernels::kMaxLanes;
using Batch = std::array<double, kBatch>;

int whole_vectors(std::size_t count) {
  return static_cast<int>((count + kLanes - 1) / kLanes * kLanes);
}

void sample_batch(const Plane& plane, const Batch& x, const Batch& y, std::size_t count,
                  double* psi) {
  Batch total{};
  for (const Plane::Component& c : plane.components()) {
    const auto [xx, xy, yx, yy] = c.matrix;
    kernels::best().add_round_lens(c.radial.function(),
                                   {c.weight, c.centre.x, c.centre.y, {xx, xy, yx, yy}}, x.data(),
                                   y.data(), whole_vectors(count), total.data());
  }
  for (const auto& [c, centre] : plane.quadratics()) {
    for (std::size_t k = 0; k < count; ++k) {
      const double dx = x[k] - centre.x;
      const double dy = y[k] - centre.y;
      total[k] += dx * (0.5 * c.xx * dx + c.xy * dy) + 0.5 * c.yy * dy * dy;
    }
  }
  std::copy_n(total.begin(), count, psi);
}

/// A sum of waves over at most kBatch points.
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

  /// The sum at one point, which starts from zero again.
  Complex take(std::size_t k) {
    const Complex value{real_[k], imaginary_[k]};
    real_[k] = imaginary_[k] = 0;
    return value;
  }

 private:
  std::size_t count_;
  Batch real_{}, imaginary_{};
};

}  // namespace

void sample_plane(const Plane& plane, std::span<const double> x, std::span<const double> y,
                  double* psi) {
  Batch xs{};
  Batch ys{};
  std::size_t filled = 0;
  for (const double height : y) {
    for (std::size_t first = 0; first < x.size();) {
      const std::size_t count = std::min(kBatch - filled, x.size() - first);
      std::copy_n(x.data() + first, count, xs.data() + filled);
      std::fill_n(ys.data() + filled, count, height);
      first += count;
      filled += count;
      if (filled < kBatch) continue;
      sample_batch(plane, xs, ys, filled, psi);
      psi += filled;
      filled = 0;
    }
  }
  sample_batch(plane, xs, ys, filled, psi);
}

void sample_wave(std::span<const double> psi, double strength, Complex* wave) {
  kernels::best().single_wave(psi.data(), strength, nullptr, std::ssize(psi), wave);
}

void fold_waves(const WaveRows& rows, double strength, std::span<const Complex> column_weights,
                std::size_t period, Complex* sums) {
  const std::size_t columns = column_weights.size();
  if (rows.weights.size() == 1 && rows.weights[0] == 1.0 && period >= kernels::kMaxLanes) {
    for (std::size_t first = 0; first < columns; first += period) {
      kernels::best().single_wave(rows.psi + first, strength, &column_weights[first],
                                  static_cast<std::ptrdiff_t>(std::min(period, columns - first)),
                                  sums + static_cast<std::size_t>(rows.targets[0]) * period);
    }
    return;
  }
  for (std::size_t first = 0; first < columns; first += kBatch) {
    const std::size_t count = std::min(kBatch, columns - first);
    WaveSum sum(count);
    for (std::size_t row = 0; row < rows.weights.size(); ++row) {
      sum.add(rows.psi + row * columns + first, strength, rows.weights[row]);
      if (row + 1 < rows.weights.size() && rows.targets[row + 1] == rows.targets[row]) continue;
      Complex* const target = sums + static_cast<std::size_t>(rows.targets[row]) * period;
      for (std::size_t k = 0, column = first % period; k < count; ++k) {
        const Complex a = sum.take(k);
        const Complex b = column_weights[first + k];
        target[column] += Complex{a.real() * b.real() - a.imag() * b.imag(),
                                  a.real() * b.imag() + a.imag() * b.real()};
        if (++column == period) column = 0;
      }
    }
  }
}

}  // namespace lefschetz::detail

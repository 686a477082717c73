// Adaptive quadrature and interpolation of real functions, by one short Chebyshev series.
#pragma once

#include <algorithm>
#include <array>
#include <span>
#include <utility>
#include <vector>

#include "numerics/chebyshev.hpp"
#include "numerics/numbers.hpp"

namespace lefschetz::detail::time_domain {

constexpr int kNodes = 12;  // of a series
using Samples = std::array<double, kNodes>;

struct Estimate {
  double value = 0, error = 0;

  void operator+=(const Estimate& other) {
    value += other.value;
    error += other.error;
  }
};

/// The error that a piece of a sum may have.
struct Allowance {
  double relative, absolute;

  [[nodiscard]] bool admits(const Estimate& e) const {
    return e.error <= std::max(absolute, relative * std::abs(e.value));
  }
};

class ChebyshevSeries {
 public:
  /// Ascending, and with both ends, so that a singularity just beyond an end is noticed.
  static Samples nodes(Interval interval) {
    Samples x = Transform::nodes();
    for (double& u : x) u = interval.lower + 0.5 * (1 + u) * (interval.upper - interval.lower);
    x.back() = interval.upper;
    return x;
  }

  /// The series through the values at those nodes.
  explicit ChebyshevSeries(const Samples& values) {
    const Transform transform(values.data());
    for (int n = 0; n < kNodes; ++n) terms_[n] = transform[n];
  }

  /// For u from -1 to 1, by Clenshaw's recurrence.
  [[nodiscard]] double at(double u) const {
    double next = 0;
    double after = 0;
    for (int n = kNodes - 1; n > 0; --n)
      after = std::exchange(next, terms_[n] - after + 2 * u * next);
    return terms_[0] - after + u * next;
  }

  [[nodiscard]] double mean() const {
    double sum = 0;
    for (int n = 0; n < kNodes; n += 2) sum += terms_[n] / (1 - n * n);
    return sum;
  }

  /// The size of the last two terms, which stands for the error.
  [[nodiscard]] double tail() const {
    return std::abs(terms_[kNodes - 1]) + std::abs(terms_[kNodes - 2]);
  }

 private:
  using Transform = ChebyshevTransform<double, kNodes, ChebyshevPoints::kExtrema>;

  Samples terms_{};
};

/// The integral of a function of one sign. `sample(x, values)` fills in the values at the nodes x,
/// and returns their rounding error, below which no interval is divided.
template <typename Sample>
Estimate integrated(const Sample& sample, Interval whole, Allowance allowance) {
  constexpr int kMostIntervals = 1000;  // a logarithmic peak takes about 100
  Estimate total;
  std::vector<Interval> waiting;
  Interval piece = whole;
  for (int visited = 0;; ++visited) {
    Samples values;
    const double rounding = sample(ChebyshevSeries::nodes(piece), values);
    const ChebyshevSeries series(values);
    const double width = piece.upper - piece.lower;
    const Estimate part{width * series.mean(), width * std::max(0.0, series.tail() - rounding)};
    if (allowance.admits(part) || visited > kMostIntervals || !std::isfinite(part.value)) {
      total += part;
      if (waiting.empty()) return total;
      piece = waiting.back();
      waiting.pop_back();
    } else {
      waiting.push_back({piece.lower + 0.5 * width, piece.upper});
      piece.upper = waiting.back().lower;
    }
  }
}

/// Adds f(t), which is smooth between the first and the last of the ascending `times`, to `sums`.
/// Where the times are dense it is interpolated.
template <typename Function>
void add_smooth(const Function& f, std::span<const double> times, std::span<Estimate> sums,
                Allowance allowance) {
  constexpr std::size_t kFewest = 2 * kNodes;  // decides only the speed
  // Beside a singularity the error of interpolation is a few times the last terms.
  constexpr double kSafety = 4;
  if (times.size() < kFewest) {
    for (std::size_t k = 0; k < times.size(); ++k) sums[k] += f(times[k]);
    return;
  }
  const Interval span{times.front(), times.back()};
  Samples values = ChebyshevSeries::nodes(span);
  double least = kInfinity;
  double error = 0;
  for (double& value : values) {
    const Estimate found = f(value);
    value = found.value;
    least = std::min(least, value);
    error = std::max(error, found.error);
  }
  const ChebyshevSeries series(values);
  const double tail = kSafety * series.tail();
  const double width = span.upper - span.lower;
  if (width > 0 && allowance.admits({least, tail})) {
    for (std::size_t k = 0; k < times.size(); ++k) {
      sums[k] += {series.at(2 * (times[k] - span.lower) / width - 1), error + tail};
    }
    return;
  }
  const std::size_t half = times.size() / 2;
  add_smooth(f, times.first(half), sums.first(half), allowance);
  add_smooth(f, times.subspan(half), sums.subspan(half), allowance);
}

/// The same for a function that is smooth except at the `breaks`.
template <typename Function>
void add_piecewise(const Function& f, std::vector<double> breaks, std::span<const double> times,
                   std::span<Estimate> sums, Allowance allowance) {
  breaks.push_back(kInfinity);
  std::ranges::sort(breaks);
  for (const double end : breaks) {
    const std::size_t size = std::ranges::lower_bound(times, end) - times.begin();
    add_smooth(f, times.first(size), sums.first(size), allowance);
    times = times.subspan(size);
    sums = sums.subspan(size);
  }
}

}  // namespace lefschetz::detail::time_domain

#include "plane/surface/series_in_band.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <optional>

#include "numerics/chebyshev.hpp"

namespace lefschetz::detail::surface {
namespace {

using kernels::Series;

constexpr int kSamples = 40;  // of a Chebyshev series
// Across half of the interval, the phases of merged series drift from their mean by at most this.
// Past kSamples terms the series of such a wave is below 1e-15.
constexpr double kMostDrift = 14;
// These decide only speed.
constexpr std::size_t kDense = 4 * kSamples;
constexpr std::size_t kBlock = 32;  // values of t that share one list of series
constexpr double kWidestRatio = 2.5;

using BandTransform = ChebyshevTransform<Complex, kSamples, ChebyshevPoints::kZeros>;

class BandSum {
 public:
  BandSum(std::vector<FadingSeries> all, double tolerance) : tolerance_(tolerance) {
    std::vector<int> order(all.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::sort(order, {}, [&](int k) { return std::pair(-all[k].fades_at, k); });
    for (const int k : order) {
      series_.push_back(all[k].series);
      fades_at_.push_back(all[k].fades_at);
    }
  }

  // NOLINTNEXTLINE(misc-no-recursion): it halves the list
  [[nodiscard]] double sum(std::span<const double> t, std::span<Complex> sums) const {
    if (t.size() < kDense || t.front() == t.back()) {
      for (std::size_t first = 0; first < t.size(); first += kBlock) {
        const auto size = static_cast<int>(std::min(kBlock, t.size() - first));
        kernels::best().sum_series(series_.data(), live_at(t[first]), 1, 0, &t[first], size,
                                   &sums[first]);
      }
      return 0;
    }
    if (t.back() <= kWidestRatio * t.front()) {
      if (const std::optional<double> error = sum_merged(t, sums)) return *error;
    }
    const std::size_t half = t.size() / 2;
    return std::max(sum(t.first(half), sums.first(half)), sum(t.subspan(half), sums.subspan(half)));
  }

 private:
  [[nodiscard]] int live_at(double t) const {
    return static_cast<int>(
        std::ranges::partition_point(fades_at_, [&](double end) { return end >= t; }) -
        fades_at_.begin());
  }

  /// Returns the error, or nothing if merging does not pay or does not converge.
  [[nodiscard]] std::optional<double> sum_merged(std::span<const double> t,
                                                 std::span<Complex> sums) const {
    const double middle = 0.5 * (t.front() + t.back());
    const double half = 0.5 * (t.back() - t.front());
    std::vector<int> order(live_at(t.front()));
    std::iota(order.begin(), order.end(), 0);
    const auto frequency = [&](int k) { return series_[k].anchor.imag(); };
    std::ranges::sort(order, {}, [&](int k) { return std::pair(frequency(k), k); });
    std::vector<int> starts;
    for (int n = 0; n < count(order); ++n) {
      if (starts.empty() ||
          (frequency(order[n]) - frequency(order[starts.back()])) * half > 2 * kMostDrift)
        starts.push_back(n);
    }
    if (3 * starts.size() > order.size()) return std::nullopt;
    starts.push_back(count(order));

    std::array<double, kSamples> points{};
    for (int n = 0; n < kSamples; ++n) points.at(n) = middle + half * BandTransform::nodes().at(n);
    std::vector<Series> merged;
    std::vector<Series> group;
    double error = 0;
    for (int g = 0; g + 1 < count(starts); ++g) {
      const double mean = 0.5 * (frequency(order[starts[g]]) + frequency(order[starts[g + 1] - 1]));
      group.clear();
      for (int n = starts[g]; n < starts[g + 1]; ++n)
        group.emplace_back(series_[order[n]]).anchor -= Complex(0, mean);
      std::array<Complex, kSamples> values;
      kernels::best().sum_series(group.data(), count(group), 1, 0, points.data(), kSamples,
                                 values.data());
      // In x = (t - middle) / half, the carrier is exp(i mean middle) exp(i mean half x).
      Series& series = merged.emplace_back(Series{{0, mean * half}, {}, kSamples, true});
      const Complex carrier = std::polar(1.0, mean * middle);
      const BandTransform coefficients(values.data());
      for (int k = 0; k < kSamples; ++k) series.coefficients[k] = carrier * coefficients[k];
      double dropped = 0;
      while (series.size > 0 &&
             (dropped + abs1(series.coefficients[series.size - 1])) * t.back() < tolerance_) {
        dropped += abs1(series.coefficients[--series.size]);
      }
      if (series.size > kSamples - 3) return std::nullopt;
      error += dropped * t.back();
    }
    std::vector<double> x(t.size());
    std::ranges::transform(t, x.begin(), [&](double value) { return (value - middle) / half; });
    kernels::best().sum_series(merged.data(), count(merged), 1, 0, x.data(), count(x), sums.data());
    return error;
  }

  std::vector<Series> series_;  // the last to fade comes first
  std::vector<double> fades_at_;
  double tolerance_;
};

}  // namespace

double sum_in_band(std::vector<FadingSeries> all, std::span<const double> t, double tolerance,
                   std::span<Complex> sums) {
  return BandSum(std::move(all), tolerance).sum(t, sums);
}

}  // namespace lefschetz::detail::surface

#include "plane/embedded/loop_sum.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace lefschetz::detail::embedded {
namespace {

using kernels::MassSegment;

/// The delays about which a series can take a segment.
struct DelayWindow {
  Interval delays;
  const MassSegment* segment;
};

class LoopSum {
 public:
  LoopSum(const Loop& loop, int amplitude, double tol)
      : loop_(&loop),
        amplitude_(amplitude),
        // A series that spans so many radians loses their exponential to rounding.
        radians_(std::clamp(0.5 * std::log(0.1 * tol / kEpsilon), 1.0, 4.0)) {
    Interval delays{kInfinity, -kInfinity};
    for (const MassSegment& s : loop.segments) {
      delays = {std::min(delays.lower, s.earliest), std::max(delays.upper, s.latest)};
      spread_ = std::max(spread_, s.depth);
    }
    spread_ = std::max(spread_, 0.5 * (delays.upper - delays.lower));
  }

  /// How far one series may reach from `nu`: an octave, or more while all phases are small.
  [[nodiscard]] double reach_from(double nu) const {
    return std::max(2 * nu, nu + 2 * radians_ / spread_);
  }

  /// Makes the series for this range of nu, and returns their errors.
  kernels::ExpansionErrors expand(double lowest, double highest, double tolerance) {
    constexpr double kShareOfNode = 4e-3;  // of the tolerance; it decides only speed
    // The phase of a damped node may differ from the delay by this much more for each unit of Im P.
    constexpr double kSlant = 0.7;
    half_width_ = 0.5 * (highest - lowest);
    centre_ = lowest + half_width_;
    windows_.clear();
    for (const MassSegment& s : loop_->segments) {
      if (s.fades_at < lowest) continue;
      const double middle = 0.5 * (s.earliest + s.latest);
      const double reach = radians_ / half_width_ + kSlant * std::max(s.depth, 0.0);
      const double room = std::clamp(reach - (s.latest - middle), 0.0, 2 * spread_);
      windows_.push_back({{middle - room, middle + room}, &s});
    }
    // The fewest delays that meet every window.
    std::ranges::sort(windows_, {}, [](const DelayWindow& w) { return w.delays.lower; });
    kernels::ExpansionErrors total{0, 0};
    series_.clear();
    for (auto next = windows_.begin(); next != windows_.end();) {
      Interval common;
      group_.clear();
      for (; next != windows_.end() && !(next->delays.lower > common.upper); ++next) {
        common = {next->delays.lower, std::min(common.upper, next->delays.upper)};
        group_.push_back(next->segment);
      }
      const auto [truncation, rounding] = kernels::best().embedded->expand(
          {amplitude_, centre_, half_width_, 0.5 * (common.lower + common.upper),
           kShareOfNode * tolerance},
          group_.data(), count(group_), loop_->rows.data(), series_.emplace_back());
      total = {total.truncation + truncation, total.rounding + rounding};
    }
    return total;
  }

  void evaluate(std::span<const double> nus, Complex* sums) const {
    constexpr std::size_t kBlock = 256;
    std::array<double, kBlock> t;  // NOLINT(cppcoreguidelines-pro-type-member-init)
    const double scale = std::isnormal(half_width_) ? 1 / half_width_ : 0;
    for (std::size_t first = 0; first < nus.size(); first += kBlock) {
      const auto some = nus.subspan(first, std::min(kBlock, nus.size() - first));
      std::ranges::transform(some, t.begin(), [&](double nu) { return (nu - centre_) * scale; });
      kernels::best().sum_series(series_.data(), count(series_), 1, 0, t.data(), count(some),
                                 sums + first);
    }
  }

 private:
  const Loop* loop_;
  int amplitude_;
  double radians_;
  double spread_ = 0;  // about the radius of all phases
  double centre_ = 0, half_width_ = 0;
  PooledVector<DelayWindow> windows_;
  std::vector<const MassSegment*> group_;
  std::vector<kernels::Series> series_;
};

}  // namespace

void sum_over_loop(const Loop& loop, int amplitude, double mass, std::span<const double> nus,
                   double tol, Complex* sums, double* errors) {
  constexpr double kFarOff = 10;  // a series that misses by this factor has run out of terms
  LoopSum sum(loop, amplitude, tol);
  for (std::size_t first = 0, end = 0; first < nus.size(); first = end) {
    const double lowest = nus[first];
    for (double reach = sum.reach_from(lowest);;) {
      end = std::upper_bound(nus.begin() + static_cast<std::ptrdiff_t>(first), nus.end(), reach) -
            nus.begin();
      const double highest = nus[end - 1];
      const double tolerance = tol * 2 * kPi / std::sqrt(1 + kPi * mass * highest);
      const auto [truncation, rounding] = sum.expand(lowest, highest, tolerance);
      std::fill(errors + first, errors + end, truncation + rounding);
      if (highest == lowest || !(truncation > kFarOff * tolerance)) break;
      reach = std::min(0.5 * (lowest + highest), std::nextafter(highest, 0.0));
    }
    sum.evaluate(nus.subspan(first, end - first), sums + first);
  }
}

}  // namespace lefschetz::detail::embedded

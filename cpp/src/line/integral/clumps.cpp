#include "line/integral/clumps.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "line/axis_flow/short_flow.hpp"
#include "line/contour/attempts.hpp"

namespace lefschetz::detail {
namespace {

// Of the tolerance, for one stretch that is left out. The damping grows quickly from one to the
// next, and the sum over all is what is reported; so this decides only the speed.
constexpr double kLeftOutShare = 1e-4;

/// A stretch, as far as it lies between the limits, and how the path passes it.
struct Passage {
  const Stretch* stretch;
  Interval range;
  int side = 0;  // if it is left out, the path runs above (1) or below (-1) it
};

/// The height at which a path that is left out passes from one stretch to the next.
double border_height(const Passage& a, const Passage& b) {
  return std::min(a.stretch->safe_height, b.stretch->safe_height);
}

/// Leaves out passage k if it is negligible, and returns the bound on its integral; else 0.
double leave_out(PooledVector<Passage>& passages, int k, const PointRange& range,
                 double negligible) {
  Passage& passage = passages[k];
  const bool is_first = k == 0;
  const bool is_last = k + 1 == count(passages);
  if ((is_first && std::isfinite(passage.range.lower)) ||
      (is_last && std::isfinite(passage.range.upper)))
    return 0;  // the path must come down to the limit
  // The slope falls as beta rises.
  const Interval low = passage.stretch->phase_slopes(range.low.kappa, range.high.beta);
  const Interval high = passage.stretch->phase_slopes(range.high.kappa, range.high.beta);
  const double rising = std::min(low.lower, high.lower);
  const double falling = -std::max(low.upper, high.upper) - (range.high.beta - range.low.beta);
  const double least_slope = std::max(rising, falling);
  const double height = std::min(border_height(passage, passages[is_first ? k : k - 1]),
                                 border_height(passage, passages[is_last ? k : k + 1]));
  const double rate = range.low.nu * height;  // of the damping with the slope
  if (!(least_slope > 0)) return 0;
  // The slope's bound grows as x does, so the path has an effective length of at most 1 / rate.
  const double length = 1 / rate + passage.stretch->safe_height;
  constexpr double kUnderflow = 700;
  const double bound = length * std::exp(-std::min(rate * least_slope, kUnderflow));
  if (!(bound <= negligible)) return 0;
  passage.side = rising > 0 ? 1 : -1;
  return bound;
}

/// Makes the paths of two neighbours meet, by a vertical step on the higher one. A path that is
/// left out is null.
void join(const Passage& left, Contour* before, const Passage& right, Contour* after) {
  const double border = border_height(left, right);
  const double a = before != nullptr ? before->points.back().imag() : left.side * border;
  const double b = after != nullptr ? after->points.front().imag() : right.side * border;
  double height = a * b > 0 ? std::copysign(std::min({std::abs(a), std::abs(b), border}), a) : 0;
  if (before == nullptr || after == nullptr) height = before == nullptr ? a : b;
  const Complex meeting(right.range.lower, height);
  if (before != nullptr) before->points.push_back(meeting);
  if (after != nullptr) after->points.insert(after->points.begin(), meeting);
}

bool keeps_off_cuts(const Contour& contour, const Shape& shape) {
  return std::ranges::all_of(contour.points, is_finite) &&
         std::ranges::all_of(shape.singularities(),
                             [&](Complex z) { return crossings(contour.points, z).total == 0; });
}

}  // namespace

std::span<const Stretch> stretches_of(const Integral& integral) {
  const bool is_lens_on_line = !integral.is_round && integral.prefactor == Prefactor::kLine;
  return is_lens_on_line ? integral.shape->stretches() : std::span<const Stretch>();
}

Parts clump_parts(const Integral& integral, const PointRange& range, double tol, int attempt) {
  PooledVector<Passage> passages;
  for (const Stretch& stretch : stretches_of(integral)) {
    const Interval within{std::max(stretch.range.lower, integral.limits.lower),
                          std::min(stretch.range.upper, integral.limits.upper)};
    if (within.lower < within.upper) passages.push_back({&stretch, within});
  }
  const auto [kappa, beta, nu] = range.centre();
  const double negligible = kLeftOutShare * tol / modulus(prefactor(integral, range.high.nu));
  Parts parts;
  parts.items.reserve(16);
  for (int k = 0; k < count(passages); ++k) {
    parts.left_out += leave_out(passages, k, range, negligible);
    const Passage& passage = passages[k];
    const Shape& shape = passage.stretch->shape;
    if (passage.side == 0) {
      const Phase phase(shape, integral.geometry, kappa, beta, integral.with_derivatives);
      const ShortFlow settings{kShortFlowStep.at(attempt),
                               passage.stretch->max_height,
                               {},
                               k > 0,
                               k + 1 < count(passages)};
      auto contour = short_flow_contour(phase, passage.range, nu, settings);
      if (!contour || !keeps_off_cuts(*contour, shape)) return {};
      parts.items.push_back({{&shape}, std::move(*contour)});
    }
    if (k == 0) continue;
    const Passage& left = passages[k - 1];
    const int last = count(parts.items) - 1;
    Contour* const after = passage.side == 0 ? &parts.items[last].contour : nullptr;
    Contour* const before =
        left.side == 0 ? &parts.items[after != nullptr ? last - 1 : last].contour : nullptr;
    if (left.side * passage.side < 0) return {};  // the bounds on the slopes contradict each other
    join(left, before, passage, after);
  }
  return parts;
}

}  // namespace lefschetz::detail

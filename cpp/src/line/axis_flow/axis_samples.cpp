#include "line/axis_flow/axis_samples.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <optional>
#include <utility>

#include "line/contour/brackets.hpp"

namespace lefschetz::detail {
namespace {

// All constants here decide only the speed: the certificate and the error estimate judge the
// result.
constexpr int kMaxSamples = 20000;
constexpr double kImmaterial = 0.02;     // radians of nu phi: a zero this close is close enough
constexpr double kSmallBend = 0.3;       // the asymptote dominates if psi changes its slope by less
constexpr double kFeatureMargin = 0.25;  // beyond the features, over their extent
constexpr double kLongestLastStep = 1.15;  // over the usual one; this avoids a sliver at the end
constexpr double kSteadySlope = 0.2;  // near an inflection, a slope that changes less has no zero
constexpr double kDeepDip = 0.6;      // of the curvature between two samples, over that at them
constexpr double kFinestDip = 1e-6;   // over the length scale

/// Moves out from `edge` until the lens bends the asymptote's slope only a little.
double where_asymptote_rules(const Phase& phase, double edge, double step) {
  if (phase.degree() == 0) return edge + step;
  const Polynomial slope = derivative(phase.asymptote());
  while (std::isfinite(step)) {
    // At one point alone the slopes of a lens's terms may cancel, with images further out.
    const std::array<Complex, 4> x{edge + step, edge + 1.5 * step, edge + 3 * step,
                                   edge + 8 * step};
    const PooledVector<Jet> jets = phase.at(x);
    bool rules = true;
    for (int k = 0; k < count(x); ++k) {
      const double expected = value_at(slope, x.at(k)).real();
      rules = rules && std::abs(jets[k].first.real() - expected) < kSmallBend * std::abs(expected);
    }
    if (rules) break;
    step *= 2;
  }
  return edge + step;
}

Interval extent(const Phase& phase, const LengthScale& length_scale, const Interval& limits,
                double nu) {
  Interval core = length_scale.features();
  if (core.lower > core.upper) core = {0, 0};
  core.lower = std::clamp(core.lower, limits.lower, limits.upper);
  core.upper = std::clamp(core.upper, limits.lower, limits.upper);
  double margin = kFeatureMargin * (core.upper - core.lower);
  const int n = phase.degree();
  const double fresnel = n > 0 ? std::pow(nu * std::abs(phase.asymptote().back()), -1.0 / n) : 1;
  margin = margin > 0 ? std::max(margin, std::min(fresnel, 2 * margin)) : std::min(fresnel, 1e100);
  // It must neither be lost in rounding nor be 0, which no doubling would move.
  margin += 1e-6 * std::abs(core.upper) + std::numeric_limits<double>::min();
  return {std::isfinite(limits.lower) ? limits.lower
                                      : where_asymptote_rules(phase, core.lower, -margin),
          std::isfinite(limits.upper) ? limits.upper
                                      : where_asymptote_rules(phase, core.upper, margin)};
}

PooledVector<AxisSample> march(const LengthScale& length_scale, const Interval& range,
                               double spacing) {
  const double whole = range.upper - range.lower;
  PooledVector<AxisSample> samples;
  samples.reserve(64);
  for (double x = range.lower;;) {
    const double here = std::min(length_scale.at(x), whole);
    samples.push_back({x, 0, 0, here});
    if (x == range.upper) return samples;
    if (count(samples) > kMaxSamples) return {};
    // Longer steps away from a singularity than towards it.
    const double ahead = std::min(length_scale.at(x + 0.5 * spacing * here), whole);
    const double usual = spacing * ahead * std::sqrt(std::sqrt(ahead / here));
    const double stride = length_scale.stride(x, spacing);
    samples.back().is_by_branch_point = stride > usual;
    const double step = std::max({usual, stride, 4 * kEpsilon * std::abs(x)});
    x = x + kLongestLastStep * step < range.upper ? x + step : range.upper;
  }
}

void evaluate(const Phase& phase, PooledVector<AxisSample>& samples) {
  PooledVector<Complex> x(samples.size());
  for (int k = 0; k < count(x); ++k) x[k] = samples[k].x;
  const PooledVector<Jet> jets = phase.at(x);
  for (int k = 0; k < count(x); ++k) {
    samples[k].slope = jets[k].first.real();
    samples[k].curvature = jets[k].second.real();
  }
}

/// Inserts a sample at each zero of `field` between two samples. `residual` takes the bracket and
/// the phase's jet; the slope of the curvature comes from a complex step.
template <typename Residuals>
void insert_zeros(const Phase& phase, PooledVector<AxisSample>& samples, double AxisSample::* field,
                  Residuals residual) {
  PooledVector<Bracket> brackets;
  PooledVector<int> after;
  for (int k = 1; k < count(samples); ++k) {
    const AxisSample& a = samples[k - 1];
    const AxisSample& b = samples[k];
    if (!(a.*field < 0 && b.*field > 0) && !(a.*field > 0 && b.*field < 0)) continue;
    const double width = b.x - a.x;
    const double lift = field == &AxisSample::curvature ? kComplexStep * width : 0;
    brackets.push_back(
        {a.x, b.x, a.x + width * (a.*field / (a.*field - b.*field)), b.*field > 0, lift});
    after.push_back(k);
  }
  if (brackets.empty()) return;
  solve_brackets(phase, brackets,
                 [&](int i, double, const Jet& jet) { return residual(brackets[i], jet); });
  for (int i = count(brackets) - 1; i >= 0; --i) {
    const auto right = samples.begin() + after[i];
    AxisSample found{brackets[i].x, brackets[i].jet.first.real(), brackets[i].jet.second.real(),
                     std::min((right - 1)->length_scale, right->length_scale)};
    found.*field = 0;
    samples.insert(right, found);
  }
}

void insert_inflections(const Phase& phase, PooledVector<AxisSample>& samples, double nu) {
  insert_zeros(phase, samples, &AxisSample::curvature, [nu](const Bracket& b, const Jet& jet) {
    const double width = b.right - b.left;
    const double harmless =
        std::max(kSteadySlope * std::abs(jet.first.real()), kImmaterial / (nu * width));
    return Residual{jet.second.real(), jet.second.imag() / b.lift, harmless / width};
  });
}

/// Where between two samples phi'' may have dipped to 0 unseen, and phi' with it; else nothing.
/// The parabola that is looked at has the right ends and the right mean.
std::optional<double> hidden_dip(const AxisSample& a, const AxisSample& b, double nu) {
  // Along a stride, phi'' is one power of the distance plus a constant, and cannot dip.
  if (a.is_by_branch_point) return std::nullopt;
  const double width = b.x - a.x;
  const double mean = (b.slope - a.slope) / width;
  const double sign = std::copysign(1.0, a.curvature + b.curvature);
  const double left = sign * a.curvature;
  const double right = sign * b.curvature;
  const double sag = 3 * (left + right) - 6 * sign * mean;
  const double change = width * std::max({left, right, sag});
  const double nearest = a.slope * b.slope > 0 ? std::min(std::abs(a.slope), std::abs(b.slope)) : 0;
  if (!(sag > 0) || left * right < 0 || nearest > 2 * change) return std::nullopt;
  if (nu * change * width <= kImmaterial || width < kFinestDip * a.length_scale)
    return std::nullopt;
  const double t = std::clamp(0.5 - 0.5 * (right - left) / sag, 0.25, 0.75);
  const double lowest = left + t * (right - left) - sag * t * (1 - t);
  if (lowest >= kDeepDip * std::min(left, right)) return std::nullopt;
  return a.x + t * width;
}

/// Looks closer wherever a pair of inflections may lie between two samples, as beside a cusp.
bool insert_dips(const Phase& phase, PooledVector<AxisSample>& samples, double nu) {
  PooledVector<AxisSample> trials;
  for (int k = 1; k < count(samples); ++k) {
    const AxisSample& a = samples[k - 1];
    const AxisSample& b = samples[k];
    if (const auto x = hidden_dip(a, b, nu))
      trials.push_back({*x, 0, 0, std::min(a.length_scale, b.length_scale)});
  }
  if (trials.empty()) return false;
  evaluate(phase, trials);
  for (const AxisSample& s : trials)
    samples.insert(std::ranges::upper_bound(samples, s.x, {}, &AxisSample::x), s);
  return true;
}

void insert_images(const Phase& phase, PooledVector<AxisSample>& samples, double nu) {
  insert_zeros(phase, samples, &AxisSample::slope, [nu](const Bracket& b, const Jet& jet) {
    const double slope = jet.first.real();
    const double distance = std::min(b.right - b.left, 2 * std::abs(slope / jet.second.real()));
    return Residual{slope, jet.second.real(), kImmaterial / (nu * distance)};
  });
}

}  // namespace

PooledVector<AxisSample> sample_axis(const Phase& phase, const LengthScale& length_scale,
                                     const Interval& limits, double nu, double spacing) {
  const Interval range = extent(phase, length_scale, limits, nu);
  if (!std::isfinite(range.upper - range.lower)) return {};
  PooledVector<AxisSample> samples = march(length_scale, range, spacing);
  evaluate(phase, samples);
  const auto is_sound = [](const AxisSample& s) { return std::isfinite(s.slope + s.curvature); };
  if (!std::ranges::all_of(samples, is_sound)) return {};
  constexpr int kMaxLooks = 16;
  // Where the curvature is mere rounding, every look would double the samples.
  const int most_samples = 2 * count(samples) + 500;
  insert_inflections(phase, samples, nu);
  for (int look = 0;
       look < kMaxLooks && count(samples) < most_samples && insert_dips(phase, samples, nu);
       ++look) {
    insert_inflections(phase, samples, nu);
  }
  insert_images(phase, samples, nu);
  return samples;
}

}  // namespace lefschetz::detail

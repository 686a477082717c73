#include "axis_flow/axis_samples.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <utility>

namespace lefschetz::detail {
namespace {

constexpr int kMaxSamples = 20000;
constexpr double kImmaterial = 0.02;  // radians of nu phi

/// Moves out from `edge` until the lens bends the asymptote's slope by less than a third.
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
      rules = rules && std::abs(jets[k].first.real() - expected) < 0.3 * std::abs(expected);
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
  double margin = 0.25 * (core.upper - core.lower);
  const int n = phase.degree();
  const double fresnel = n > 0 ? std::pow(nu * std::abs(phase.asymptote().back()), -1.0 / n) : 1;
  margin = margin > 0 ? std::max(margin, std::min(fresnel, 2 * margin)) : std::min(fresnel, 1e100);
  margin += 1e-6 * std::abs(core.upper);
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
    x = x + 1.15 * step < range.upper ? x + step : range.upper;
  }
}

void evaluate(const Phase& phase, PooledVector<AxisSample>& samples) {
  std::vector<Complex> x(samples.size());
  for (int k = 0; k < count(x); ++k) x[k] = samples[k].x;
  const PooledVector<Jet> jets = phase.at(x);
  for (int k = 0; k < count(x); ++k) {
    samples[k].slope = jets[k].first.real();
    samples[k].curvature = jets[k].second.real();
  }
}

struct Bracket {
  AxisSample left, right, best;
};

/// Narrows all brackets round zeros of `field` at once, and inserts what it finds. `propose` gives
/// the next point, and `is_close` says when to stop.
template <typename Propose, typename IsClose>
void insert_zeros(const Phase& phase, PooledVector<AxisSample>& samples, double AxisSample::* field,
                  Propose propose, IsClose is_close) {
  constexpr int kMaxRounds = 120;  // every third round at least bisects
  PooledVector<Bracket> open;
  for (int k = 1; k < count(samples); ++k) {
    const AxisSample& a = samples[k - 1];
    const AxisSample& b = samples[k];
    if (!(a.*field < 0 && b.*field > 0) && !(a.*field > 0 && b.*field < 0)) continue;
    open.push_back({a, b, std::abs(a.*field) < std::abs(b.*field) ? a : b});
  }
  PooledVector<AxisSample> trials;
  for (int round = 1; !open.empty(); ++round) {
    trials.clear();
    for (const Bracket& b : open) {
      const double x = propose(b);
      const bool inside = b.left.x < x && x < b.right.x && round % 3 != 0;
      trials.push_back({inside ? x : 0.5 * (b.left.x + b.right.x), 0, 0,
                        std::min(b.left.length_scale, b.right.length_scale)});
    }
    evaluate(phase, trials);
    for (int k = count(open) - 1; k >= 0; --k) {
      Bracket& b = open[k];
      AxisSample found = trials[k];
      const bool stuck = found.x <= b.left.x || found.x >= b.right.x || round == kMaxRounds;
      if (round == 1 || std::abs(found.*field) < std::abs(b.best.*field)) b.best = found;
      ((found.*field > 0) == (b.left.*field > 0) ? b.left : b.right) = found;
      if (!stuck && !is_close(b, found)) continue;
      found.*field = 0;
      samples.insert(std::ranges::upper_bound(samples, found.x, {}, &AxisSample::x), found);
      open.erase(open.begin() + k);
    }
  }
}

void insert_inflections(const Phase& phase, PooledVector<AxisSample>& samples, double nu) {
  const auto secant = [](const Bracket& b) {
    const double share = b.left.curvature / (b.left.curvature - b.right.curvature);
    return b.left.x + share * (b.right.x - b.left.x);
  };
  const auto is_close = [nu](const Bracket& b, const AxisSample& s) {
    const double width = b.right.x - b.left.x;
    const double change = std::abs(s.curvature) * width;
    return change <= 0.2 * std::abs(s.slope) || nu * change * width <= kImmaterial;
  };
  insert_zeros(phase, samples, &AxisSample::curvature, secant, is_close);
}

/// Where between two stations phi'' may have dipped to 0 unseen, and phi' with it; else nothing.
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
  if (nu * change * width <= kImmaterial || width < 1e-6 * a.length_scale) return std::nullopt;
  const double t = std::clamp(0.5 - 0.5 * (right - left) / sag, 0.25, 0.75);
  const double lowest = left + t * (right - left) - sag * t * (1 - t);
  if (lowest >= 0.6 * std::min(left, right)) return std::nullopt;
  return a.x + t * width;
}

/// Looks closer wherever a pair of inflections may lie between two stations, as beside a cusp.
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
  const auto newton = [](const Bracket& b) { return b.best.x - b.best.slope / b.best.curvature; };
  const auto is_close = [nu](const Bracket& b, const AxisSample& s) {
    const double distance = std::min(b.right.x - b.left.x, 2 * std::abs(s.slope / s.curvature));
    return s.slope == 0 || nu * std::abs(s.slope) * distance <= kImmaterial;
  };
  insert_zeros(phase, samples, &AxisSample::slope, newton, is_close);
}

}  // namespace

LengthScale::LengthScale(const Phase& phase, double nu, std::span<const Complex> extra)
    : degree_(phase.degree()), has_branch_points_(phase.poles().empty() && degree_ <= 2) {
  const auto enclose = [&](double centre, double radius) {
    features_ = {std::min(features_.lower, centre - radius),
                 std::max(features_.upper, centre + radius)};
  };
  const auto add_singularity = [&](Complex z) {
    if (std::signbit(z.imag())) return;  // its mirror image stands for it
    singularities_.push_back(z);
    enclose(z.real(), 1.5 * z.imag());
  };
  std::ranges::for_each(phase.singularities(), add_singularity);
  std::ranges::for_each(extra, add_singularity);
  for (const Pole& pole : phase.poles()) {
    for (int k = 1; k < pole.order; ++k) add_singularity(pole.z);
  }
  for (const Bump& bump : phase.bumps()) {
    constexpr double kDigits = 37;  // exp(-37) < 1e-16
    const double strength = std::max(std::abs(phase.kappa()), phase.psi_is_amplitude() ? 1.0 : 0.0);
    const double depth = kDigits + std::log(std::max(nu, 1.0) * strength * bump.height);
    // However faint it is on the axis, a Gaussian is huge above it: no tail may start short of it.
    gaussians_.push_back({bump.centre, bump.width, std::sqrt(2 * (depth > 1 ? depth : 1))});
    enclose(bump.centre, gaussians_.back().reach * bump.width);
  }
  const Polynomial& p = phase.asymptote();
  if (degree_ == 2) enclose(-0.5 * p[1] / p[2], 0);
  if (degree_ > 2) {
    // Fujiwara's bound on the zeros of the slope.
    double bound = 0;
    for (int k = 1; k < degree_; ++k) {
      const double ratio = std::abs(k * p[k] / (degree_ * p[degree_]));
      bound = std::max(bound, 2 * std::pow(ratio, 1.0 / (degree_ - k)));
    }
    enclose(0, bound);
    const double fresnel = std::pow(nu * std::abs(p.back()), -1.0 / degree_);
    polynomial_scale_ = std::max(0.1 * bound, fresnel);
  }
}

double LengthScale::at(Complex z) const {
  // Many singularities at like distances make a shape vary faster than one does.
  double crowding = 0;
  const Complex above(z.real(), std::abs(z.imag()));
  for (const Complex s : singularities_) crowding += 1 / abs2(above - s);
  double length_scale = 1 / std::sqrt(crowding);
  for (const Gaussian& g : gaussians_) {
    const double t = modulus(z - g.centre) / g.width;
    const double inside = 1 / (1 + 0.1 * std::min(t, g.reach));
    length_scale = std::min(length_scale, g.width * (inside + 0.8 * std::max(t - g.reach, 0.0)));
  }
  return degree_ > 2 ? std::min(length_scale, (modulus(z) + polynomial_scale_) / degree_)
                     : length_scale;
}

double LengthScale::stride(double x, double spacing) const {
  if (!has_branch_points_) return 0;
  // The two nearest singularities, or Gaussians.
  Complex nearest = kInfinity;
  double next2 = kInfinity;
  for (const Complex s : singularities_) {
    const bool is_nearer = abs2(s - x) < abs2(nearest - x);
    if (s != nearest) next2 = std::min(next2, abs2((is_nearer ? nearest : s) - x));
    if (is_nearer) nearest = s;
  }
  for (const Gaussian& g : gaussians_)
    next2 =
        std::min(next2, std::pow(std::max(std::abs(x - g.centre) - g.reach * g.width, g.width), 2));
  const double gap = nearest.real() - x;
  const double factor = 1 + 6 * spacing;
  if (!(std::abs(gap) > (gap > 0 ? factor : 1) * nearest.imag())) return 0;
  return std::min(gap > 0 ? gap - gap / factor : gap - gap * factor,
                  0.4 * spacing * std::sqrt(next2));
}

PooledVector<AxisSample> sample_axis(const Phase& phase, const LengthScale& length_scale,
                                     const Interval& limits, double nu, double spacing) {
  const Interval range = extent(phase, length_scale, limits, nu);
  if (!std::isfinite(range.upper - range.lower)) return {};
  PooledVector<AxisSample> samples = march(length_scale, range, spacing);
  evaluate(phase, samples);
  const auto is_sound = [](const AxisSample& s) { return std::isfinite(s.slope + s.curvature); };
  if (!std::ranges::all_of(samples, is_sound)) return {};
  constexpr int kMaxLooks = 16;
  insert_inflections(phase, samples, nu);
  for (int look = 0; look < kMaxLooks && insert_dips(phase, samples, nu); ++look) {
    insert_inflections(phase, samples, nu);
  }
  insert_images(phase, samples, nu);
  return samples;
}

}  // namespace lefschetz::detail

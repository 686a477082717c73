#include "lens/stretches.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>
#include <utility>

namespace lefschetz::detail {
namespace {

// These decide correctness. Lengths are in half-lengths of a stretch. A path keeps within
// sqrt(1 + 0.5^2) of the centre, so the terms of a series fall as (1.12 / 3)^n: to 1e-17 at n = 40.
constexpr double kDistant = 3;
constexpr double kHighest = 0.5;
constexpr int kTaylorTerms = 40;
// A series comes from samples on this circle, which holds the circles of both halves of the
// stretch. The coefficients then alias by (1.2 / 3)^64 = 3e-26.
constexpr double kCircle = 1.2;
constexpr int kSamples = 64;
constexpr double kGaussianReach = 9.5;  // in widths: exp(-9.5^2 / 2) = 3e-20
constexpr double kSlopeMargin = 0.1;    // of the range of the sampled slopes, for what lies between

// These decide only the speed.
constexpr int kMostNearTerms = 10;       // a pair of poles, or a Gaussian, is one
constexpr double kSafeByPole = 0.45;     // of the distance to it
constexpr double kSafeByGaussian = 0.6;  // of its width
constexpr double kMostSlopeSamples = 2000;

/// One part of the lens, as a shape of its own.
struct Clump {
  const PlacedProfile* part;
  Shape alone;

  [[nodiscard]] int cost() const { return std::max(1, count(alone.singularities()) / 2); }
};

using Clumps = std::vector<const Clump*>;

/// The real coefficients of powers of w, for the sum of `terms` at z(w), with w on the unit circle.
template <typename Position>
Polynomial series_of(const std::vector<kernels::Term>& terms, Position position) {
  static const auto turns = [] {
    std::array<Complex, kSamples> values{};
    for (int j = 0; j < kSamples; ++j) values.at(j) = std::polar(1.0, 2 * kPi * j / kSamples);
    return values;
  }();
  if (terms.empty()) return {};
  constexpr int kHalf = kSamples / 2;  // the lower half of the circle mirrors the upper
  std::array<Complex, kHalf + 1> z{};
  std::array<kernels::Jet, kHalf + 1> jets{};
  std::transform(turns.begin(), turns.begin() + kHalf + 1, z.begin(), position);
  kernels::best().jets({terms.data(), count(terms), -1, false, 0, nullptr, 0}, z.data(), count(z),
                       jets.data());
  Polynomial series(kTaylorTerms);
  double largest = 0;
  for (int j = 0; j <= kHalf; ++j) {
    const Complex sample = jets.at(j).value * ((j == 0 || j == kHalf ? 1.0 : 2.0) / kSamples);
    for (int k = 0; k < kTaylorTerms; ++k)
      series[k] += product(sample, std::conj(turns[j * k % kSamples])).real();
    largest = std::max(largest, abs1(jets.at(j).value));
  }
  while (!series.empty() && std::abs(series.back()) <= 0.25 * kEpsilon * largest) series.pop_back();
  return series;
}

SharedProfile as_ratio(Polynomial numerator, Polynomial denominator, std::vector<Pole> poles) {
  Profile profile;
  profile.background = size_at(numerator, 1);
  // A series in 1 / x is always summed in that form; a Taylor series never is.
  profile.parameter = poles.empty() ? kInfinity : 0;
  profile.numerator = std::move(numerator);
  profile.denominator = std::move(denominator);
  profile.poles = std::move(poles);
  return std::make_shared<const Profile>(std::move(profile));
}

/// Bounds Im psi / y at the points x, on the axis and at the safe height.
void measure_slopes(Stretch& stretch, const std::vector<double>& x) {
  std::vector<Complex> z;
  for (const double at : x) z.insert(z.end(), {at, {at, stretch.safe_height}});
  std::vector<kernels::Jet> jets(z.size());
  kernels::best().jets(stretch.shape.function(), z.data(), count(z), jets.data());
  Interval found{kInfinity, -kInfinity};
  for (int k = 0; k < count(z); ++k) {
    const double slope = k % 2 == 0 ? jets[k].first.real() : jets[k].value.imag() / z[k].imag();
    if (!std::isfinite(slope)) return;
    found = {std::min(found.lower, slope), std::max(found.upper, slope)};
  }
  const double margin = kSlopeMargin * (found.upper - found.lower);
  stretch.slopes = {found.lower - margin, found.upper + margin};
}

class Tree {
 public:
  explicit Tree(const Shape& whole) : whole_(&whole) {}

  std::vector<Stretch> cut(const Clumps& clumps) {
    // The disc round `centre` that holds every singularity, and every Gaussian as far as it
    // matters.
    std::vector<Complex> extremes = whole_->singularities();
    for (const Bump& bump : whole_->bumps()) {
      for (const int side : {-1, 1})
        extremes.emplace_back(bump.centre + side * kGaussianReach * bump.width);
    }
    const auto [left, right] =
        std::ranges::minmax(extremes, {}, [](Complex z) { return z.real(); });
    const double centre = 0.5 * (left.real() + right.real());
    double radius = 0;
    for (const Complex z : extremes) radius = std::max(radius, std::abs(z - centre));
    const Interval inner{centre - kDistant * radius, centre + kDistant * radius};
    if (!std::isfinite(inner.upper - inner.lower) || !(inner.lower < inner.upper)) return {};

    const Shape outer = far_field(clumps, centre, radius);
    add_end(outer, {-kInfinity, inner.lower}, inner.lower, -radius);
    divide(inner, clumps, Shape());
    add_end(outer, {inner.upper, kInfinity}, inner.upper, radius);
    return std::move(stretches_);
  }

 private:
  /// The series in 1 / x. Its nominal poles tell the quadrature on what scale it varies.
  static Shape far_field(const Clumps& clumps, double centre, double radius) {
    std::vector<kernels::Term> terms;
    for (const Clump* clump : clumps) {
      if (clump->alone.bumps().empty()) terms.push_back(clump->alone.terms().front());
    }
    const double circle = kDistant / kCircle * radius;
    Polynomial series = series_of(terms, [&](Complex w) { return centre + circle * std::conj(w); });
    Shape shape;
    if (count(series) < 2) return shape;
    Polynomial power(series.size());
    power.back() = 1;
    const Complex pole(0, radius / circle);
    shape.add(as_ratio({series.rbegin(), series.rend() - 1}, power, {{pole, 1, 1}, {-pole, 1, 1}}),
              {1, 1 / circle, centre});
    return shape;
  }

  Stretch& add_stretch(const Interval& range, Shape shape, double max_height) {
    shape.add(-1, Polynomial(shape.polynomial()));
    shape.add(1, whole_->polynomial());
    stretches_.push_back({range, std::move(shape), max_height, max_height, {}});
    return stretches_.back();
  }

  void add_end(const Shape& outer, const Interval& range, double start, double step) {
    Stretch& end = add_stretch(range, outer, kInfinity);
    end.safe_height = std::abs(step);
    if (count(whole_->polynomial()) > 2) return;  // the slope has no bound
    std::vector<double> x;
    for (const double steps : {0.0, 0.5, 1.0, 2.0, 4.0, 10.0, 1e6})
      x.push_back(start + steps * step);
    measure_slopes(end, x);
  }

  // NOLINTNEXTLINE(misc-no-recursion): each level halves the range, which rounding ends
  void divide(const Interval& range, const Clumps& near_parent, const Shape& parents_series) {
    const double centre = 0.5 * (range.lower + range.upper);
    const double half = 0.5 * (range.upper - range.lower);
    std::vector<kernels::Term> distant = parents_series.terms();
    Clumps near;
    int cost = 0;
    for (const Clump* clump : near_parent) {
      const auto is_near = [&](Complex z) { return modulus(z - centre) < kDistant * half; };
      bool stays = std::ranges::any_of(clump->alone.singularities(), is_near);
      if (!clump->alone.bumps().empty()) {
        const Bump& bump = clump->alone.bumps().front();
        if (std::abs(bump.centre - centre) - half >= kGaussianReach * bump.width) continue;
        stays =
            half > bump.width;  // over less than its width, a Gaussian's series converges as fast
      }
      stays ? near.push_back(clump) : distant.push_back(clump->alone.terms().front());
      cost += stays ? clump->cost() : 0;
    }
    const double circle = kCircle * half;
    Shape shape;
    shape.add(as_ratio(series_of(distant, [&](Complex w) { return centre + circle * w; }), {1}, {}),
              {1, 1 / circle, centre});
    if (cost > kMostNearTerms && half > 1e3 * kEpsilon * std::abs(centre)) {
      divide({range.lower, centre}, near, shape);
      divide({centre, range.upper}, near, shape);
      return;
    }
    for (const Clump* clump : near) shape.add(clump->part->profile, clump->part->placement);
    measure(add_stretch(range, std::move(shape), kHighest * half));
  }

  static void measure(Stretch& stretch) {
    const auto [lower, upper] = stretch.range;
    for (const Complex z : stretch.shape.singularities()) {
      const double distance = modulus(z - std::clamp(z.real(), lower, upper));
      stretch.safe_height = std::min(stretch.safe_height, kSafeByPole * distance);
    }
    for (const Bump& bump : stretch.shape.bumps())
      stretch.safe_height = std::min(stretch.safe_height, kSafeByGaussian * bump.width);
    const double samples = std::ceil(2 * (upper - lower) / stretch.safe_height);
    if (!(samples <= kMostSlopeSamples)) return;
    std::vector<double> x;
    for (int k = 0; k <= static_cast<int>(samples); ++k)
      x.push_back(lower + (upper - lower) * k / samples);
    measure_slopes(stretch, x);
  }

  const Shape* whole_;
  std::vector<Stretch> stretches_;
};

}  // namespace

Interval Stretch::phase_slopes(double kappa, double beta) const {
  if (!std::isfinite(slopes.upper - slopes.lower)) return {};
  const auto [least, most] = std::minmax({kappa * slopes.lower, kappa * slopes.upper});
  return {range.lower - beta - most, range.upper - beta - least};
}

std::vector<Stretch> cut_into_stretches(const Shape& shape) {
  std::vector<Clump> all;
  for (const PlacedProfile& part : shape.parts()) {
    if (part.placement.is_radius || part.placement.miss2 != 0) return {};
    Clump clump{&part, {}};
    clump.alone.add(part.profile, part.placement);
    if (!clump.alone.is_rational() && clump.alone.bumps().empty()) return {};
    if (!clump.alone.terms().empty()) all.push_back(std::move(clump));
  }
  if (std::ranges::any_of(shape.singularities(), [](Complex z) { return z.imag() == 0; }))
    return {};
  Clumps clumps;
  for (const Clump& clump : all) clumps.push_back(&clump);
  return Tree(shape).cut(clumps);
}

const Stretch& stretch_at(std::span<const Stretch> stretches, double x) {
  return *std::partition_point(stretches.begin(), stretches.end() - 1,
                               [x](const Stretch& s) { return s.range.upper < x; });
}

}  // namespace lefschetz::detail

#include "plane/grid/star_waves.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "numerics/gauss_rule.hpp"

namespace lefschetz::detail::grid {
namespace {

// The bump is (1 + s + s^2 / 2) exp(-s), with s = (r / width)^2. It ends at s = 24, where it is
// 1e-8. If width times the wave number of the nearest alias is 10, the grid follows it to as much.
constexpr double kEndOfBump = 24, kWavesInBump = 10;

constexpr double kShareLeftOut = 0.02;  // of the tolerance, for waves too faint to follow
// A sum of waves with their phases is a forecast of the error, and no bound.
constexpr double kMarginInPhase = 1.5;

double bump_factor(double s) { return 1 + s * (1 + 0.5 * s); }

/// A rule for the integral of the bump of unit width times f(x, log r).
struct PolarRule {
  double steepest;  // the slope that it serves, over that of the nearest alias
  std::vector<double> x{}, log_r{}, weights{};

  PolarRule(double ratio, int radii) : steepest(ratio) {
    std::vector<GaussNode> rule(radii);
    fill_gauss_rule(rule, 0);
    for (const GaussNode& node : rule) {
      const double s = kEndOfBump * std::pow(node.at.high, 4);  // which smooths the logarithm
      const double r = std::sqrt(s);
      const double weight =
          4 * kPi * s / node.at.high * node.weight.high * bump_factor(s) * std::exp(-s);
      // The midpoint rule errs by 2 J_2n(radians), which need not be small where the weight is.
      const double radians = kWavesInBump * ratio * r;
      int angles = 1;
      for (double error = radians * radians / 4; weight * error > 1e-10; ++angles)
        error *= radians * radians / (4 * (2 * angles + 1) * (2 * angles + 2));
      for (int k = 0; k < angles; ++k) {
        x.push_back(r * std::cos(kPi * (k + 0.5) / angles));
        log_r.push_back(std::log(r));
        weights.push_back(weight / angles);
      }
    }
  }
};

/// The argument of Gamma(1 + i y), to five digits.
double argument_of_gamma(double y) {
  const double y2 = y * y;
  if (y2 < 0.2) {  // Euler's constant, and zeta(n) / n for odd n
    return y * (-0.5772157 + y2 * (0.4006856 + y2 * (-0.2073856 + y2 * (0.1440499 - y2 * 0.097))));
  }
  const Complex z(3, y);  // Stirling's series
  const Complex inverse = 1.0 / z;
  return ((z - 0.5) * std::log(z) - z + inverse * (1.0 - inverse * inverse / 30.0) / 12.0).imag() -
         std::atan(y) - std::atan(y / 2);
}

}  // namespace

void Cutouts::add(const Scatterer& star, double window, DelayBins& bins) {
  static const std::array rules{
      PolarRule(0.1, 26), PolarRule(0.25, 30),
      PolarRule(0.5, 36), PolarRule(0.75, 42),
      PolarRule(1, 48),   PolarRule(kSteepestCutout / (1 - kSteepestCutout), 60)};
  const double slope = length(star.gradient);
  const double ratio = slope / (plan_->aliased_slope() - slope);
  const PolarRule& rule =
      *std::ranges::lower_bound(rules.begin(), rules.end() - 1, ratio, {}, &PolarRule::steepest);
  const double step = plan_->step;
  const double width = kWavesInBump * (1 + rule.steepest) / (2 * kPi);  // in steps, as all below

  const Position place = (1 / step) * (star.at - plan_->centre) - kOffset;
  const Position shift{place.x - std::round(place.x), place.y - std::round(place.y)};
  const auto reach = static_cast<int>(std::lround(std::sqrt(kEndOfBump) * width));
  const auto squared = [&](double d) { return d * d / (width * width); };
  bell_.clear();
  for (int i = -reach; i <= reach; ++i) bell_.push_back(std::exp(-squared(i - shift.x)));
  const std::size_t most = bell_.size() * bell_.size() + kernels::kMaxLanes + rule.x.size();
  for (std::vector<double>* each : {&x_, &y_, &delays_, &weights_}) each->resize(most, 1);
  const double at_one_step = star.delay - star.mass * std::log(step);
  const Position rise = step * star.gradient;
  std::size_t size = 0;
  for (int j = -reach; j <= reach; ++j) {
    const double dy = j - shift.y;
    const double row = -window * step * step * std::exp(-squared(dy));
    const double half = width * std::sqrt(std::max(kEndOfBump - squared(dy), 0.0));
    const auto last = static_cast<int>(std::floor(shift.x + half));
    for (auto i = static_cast<int>(std::ceil(shift.x - half)); i <= last; ++i, ++size) {
      const double dx = i - shift.x;
      x_[size] = dx;
      y_[size] = dy;
      delays_[size] = at_one_step + rise.x * dx + rise.y * dy;
      weights_[size] = row * bell_[i + reach] * bump_factor(squared(dx) + squared(dy));
    }
  }
  const Star alone{0, 0, star.mass};
  constexpr int kOnly = 0;
  kernels::best().add_real_stars({&alone, &kOnly, 1, nullptr, 0, {}, 0}, x_.data(), y_.data(),
                                 static_cast<int>(size), delays_.data());

  const double at_width = at_one_step - star.mass * std::log(width);
  const double area = window * (width * step) * (width * step);
  for (std::size_t k = 0; k < rule.x.size(); ++k, ++size) {
    delays_[size] = at_width + (slope * width * step) * rule.x[k] - star.mass * rule.log_r[k];
    weights_[size] = area * rule.weights[k];
  }
  bins.add({delays_.data(), size}, weights_);
}

ScatteredWaves::ScatteredWaves(const GridPlan& plan, std::span<const double> nus)
    : plan_(&plan), nus_(nus), values_(nus.size()), doubts_(nus.size()), aliases_(nus.size()) {}

void ScatteredWaves::turn(double delay, double mass, double slope) {
  if (logs_.empty()) {
    for (const double nu : nus_) logs_.push_back(std::log(0.5 * nu));
    phases_.resize(nus_.size());
    turns_.resize(nus_.size());
  }
  // A star's wave is mass / g^2 exp(i nu delay) (nu g / 2)^(i x) Gamma(1 - i x / 2) /
  // Gamma(1 + i x / 2), with x = nu mass.
  const double log_slope = std::log(slope);
  for (std::size_t n = 0; n < nus_.size(); ++n) {
    const double x = nus_[n] * mass;
    phases_[n] = nus_[n] * delay;
    if (mass != 0) phases_[n] += x * (logs_[n] + log_slope) - 2 * argument_of_gamma(0.5 * x);
  }
  kernels::best().single_wave(phases_.data(), 1, nullptr, std::ssize(nus_), turns_.data());
}

void ScatteredWaves::add_aliases(const Survey& survey, std::size_t k, double tol) {
  const Scatterer& s = survey.scatterers()[k];
  const Position place = (1 / plan_->step) * (s.at - plan_->centre) - kOffset;
  const double weight = std::copysign(plan_->window(plan_->radius(s.at)), s.mass);
  Complex sum;
  for (const Position alias : {Position{1, 0}, Position{-1, 0}, Position{0, 1}, Position{0, -1}}) {
    const double slope = plan_->least_slope(length(s.gradient - plan_->aliased_slope() * alias), s);
    sum += std::polar(survey.amplitude(k, plan_->highest, slope), -2 * kPi * inner(alias, place));
  }
  sum *= weight;
  if (modulus(sum) * count(survey.scatterers()) < kShareLeftOut * tol) return;
  turn(s.delay);
  for (std::size_t n = 0; n < nus_.size(); ++n) aliases_[n] += product(sum, turns_[n]);
}

void ScatteredWaves::add_outer(const Survey& survey, std::size_t k, double tol) {
  const Scatterer& s = survey.scatterers()[k];
  const double share = 1 - plan_->window(plan_->radius(s.at));
  const double slope = length(s.gradient);
  const bool is_known = s.is_star() && s.cluster == 0;
  // Where the window falls, it weighs the wave as it does the place that the wave comes from.
  const double tilt = inner(plan_->window_gradient(s.at), s.gradient) / (slope * slope);
  const double weight = plan_->share_outside(plan_->radius(s.at));
  const Doubt doubt = doubt_outside(survey, k, plan_->lowest, plan_->highest);
  squares_ += weight * weight * doubt.among_others * doubt.among_others;
  if (!is_known && weight * doubt.own * count(survey.scatterers()) < kShareLeftOut * tol) {
    left_out_ += weight * doubt.own;
    return;
  }
  turn(s.delay, is_known ? s.mass : 0, slope);
  const double amplitude = is_known ? s.mass / (slope * slope) : 0;
  const double in_phase = amplitude * (share - s.mass * tilt);
  const double unknown = std::copysign(weight * doubt.own, s.mass);
  for (std::size_t n = 0; n < nus_.size(); ++n) {
    values_[n] += in_phase * turns_[n];
    doubts_[n] += unknown * turns_[n];
  }
  for (std::size_t n = 0; n < nus_.size() && is_known && tilt != 0; ++n)
    values_[n] += product({0, -2 * amplitude * tilt / nus_[n]}, turns_[n]);
}

void ScatteredWaves::add(const ScatteredWaves& other) {
  for (std::size_t n = 0; n < nus_.size(); ++n) {
    values_[n] += other.values_[n];
    doubts_[n] += other.doubts_[n];
    aliases_[n] += other.aliases_[n];
  }
  squares_ += other.squares_;
  left_out_ += other.left_out_;
}

double ScatteredWaves::error(std::size_t k) const {
  const double ratio = nus_[k] / plan_->highest;  // an alias falls at least as its square
  const double aliases = kMarginInPhase * ratio * ratio * modulus(aliases_[k]);
  const double outer =
      std::max(kDeviations * std::sqrt(squares_), kMarginInPhase * modulus(doubts_[k]));
  return std::hypot(std::max(plan_->aliasing, aliases), outer + left_out_);
}

}  // namespace lefschetz::detail::grid

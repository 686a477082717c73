#include "plane/grid/grid_plan.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

namespace lefschetz::detail::grid {
namespace {

// Shares of the tolerance. The first two add as squares.
constexpr double kShareOutside = 0.7, kShareOfAliasing = 0.6, kShareOfWindow = 0.003;
constexpr double kShareOfFeature = 0.05;
constexpr double kShellRatio = 1.04;  // the window's radius is chosen among its powers
// An image may lie this many times as far out as a probe whose slope may be 0, and any other slope
// so many times as far in or out as its probe.
constexpr double kBeyondImage = 1.4, kBeyondProbe = 1.1;
// The rules of a cutout err by this much of a star's aliases, over nu times its mass. So a weaker
// star is better off without one.
constexpr double kCutoutError = 5e-6, kWeakestCutout = 2e-5;
// The errors of the cutouts in a tight cluster add more nearly in phase than `coherence` allows.
constexpr double kMarginInCluster = 3;
constexpr double kFaintestCutout = 0.003;  // of the window; it decides only speed
constexpr double kNodesPerCutout = 250;    // in the time of as many nodes of the grid

/// The wave of a feature of width w falls as exp(-nu g w), and that of the window's edge as
/// exp(-(nu g fall / 2)^2). This is the exponent that makes either negligible.
double negligible_exponent(const Survey& survey, double tol) {
  const double magnification = 1 / std::sqrt(std::abs(determinant(survey.far_hessian())));
  return std::log(std::max(1.0, magnification) / (kShareOfWindow * tol));
}

/// The narrowest window in this metric.
std::optional<GridPlan> window_in(const Curvature& metric, const Survey& survey, double lowest,
                                  double highest, std::span<const double> doubts, double tol) {
  GridPlan plan{lowest, highest, survey.centre(), metric, 0, kInfinity, 0};
  double innermost = kInfinity;
  double outermost = 0;
  for (const Probe& probe : survey.probes()) {
    if (probe.width < kInfinity) continue;
    innermost = std::min(innermost, plan.radius(probe.at));
    outermost = std::max(outermost, plan.radius(probe.at));
  }
  const auto shell_at = [&](double radius) {
    const double clamped = std::clamp(radius, innermost, outermost);
    return static_cast<std::size_t>(std::log(clamped / innermost) / std::log(kShellRatio));
  };
  if (!(innermost > 0 && outermost < kInfinity)) return std::nullopt;
  const double exponent = negligible_exponent(survey, tol);
  const double widths = 2 * std::sqrt(exponent);  // from `flat` to `outer`

  // For each shell, what it needs of a window that leaves it out.
  std::vector<double> falls(shell_at(outermost) + 1);
  std::vector<double> squares(falls.size());
  for (const Probe& probe : survey.probes()) {
    const Position p = times(metric, probe.at - plan.centre);
    const bool must_be_inside =
        !(lowest * probe.least * probe.width > exponent) &&
        !(probe.width < kInfinity && probe.wave(lowest) < kShareOfFeature * tol);
    double& fall = falls[shell_at(length(p) * (must_be_inside ? kBeyondImage : kBeyondProbe))];
    const double steepness = length(times(metric, p)) / length(p);
    fall = must_be_inside ? kInfinity : std::max(fall, widths * steepness / (lowest * probe.least));
  }
  // A star's wave takes the window to be linear across the region that sends it.
  const double least_for_star = norm(metric) * std::sqrt(1 / (lowest * norm(survey.far_hessian())));
  for (std::size_t k = 0; k < doubts.size(); ++k) {
    const Scatterer& s = survey.scatterers()[k];
    const std::size_t shell = shell_at(plan.radius(s.at));
    squares[shell] += doubts[k] * doubts[k];
    if (s.is_star()) falls[shell] = std::max(falls[shell], least_for_star);
  }
  const auto meets_tolerance = [&](const GridPlan& trial, std::size_t first) {
    double total = 0;
    double radius = trial.flat;
    for (std::size_t shell = first; shell < squares.size(); ++shell) {
      radius *= kShellRatio;
      const double share = trial.share_outside(radius);
      total += share * share * squares[shell];
    }
    return kDeviations * std::sqrt(total) <= kShareOutside * tol;
  };
  GridPlan trial = plan;
  for (std::size_t shell = falls.size() - 1; shell > 0 && trial.fall < kInfinity; --shell) {
    trial.fall = std::max(trial.fall, falls[shell]);
    trial.flat = innermost * std::pow(kShellRatio, shell);
    trial.outer = trial.flat + widths * trial.fall;
    if (trial.fall > 0 && trial.outer < plan.outer && meets_tolerance(trial, shell)) plan = trial;
  }
  return plan.outer < outermost ? std::optional(plan) : std::nullopt;
}

/// The least wave number of a grid that follows all of the integrand but for the scatterers.
double smooth_wave_number(const Survey& survey, const GridPlan& plan, double tol) {
  const double exponent = negligible_exponent(survey, tol);
  const double of_window = 2 * std::sqrt(exponent) * norm(plan.metric) / plan.fall;
  double needed = 0;
  for (const Probe& probe : survey.probes()) {
    const double radius = plan.radius(probe.at);
    if (radius > kBeyondProbe * plan.outer) continue;
    needed = std::max(needed,
                      plan.highest * probe.greatest + std::max(of_window, exponent / probe.width));
  }
  for (const Scatterer& s : survey.scatterers()) {
    if (plan.radius(s.at) > plan.outer) continue;
    const double slope = s.is_star() ? 1.25 * s.background : length(s.gradient) + 2 * s.spread;
    needed = std::max(needed, plan.highest * slope);
  }
  return needed;
}

/// The grid takes a slope g for g - G, where G is any vector of its reciprocal lattice over nu. So
/// a scatterer adds the waves that it would send in those slopes.
double aliasing_of(const Survey& survey, const GridPlan& plan) {
  const double nu = plan.highest;
  const double aliased = plan.aliased_slope();
  double squares = 0;
  for (std::size_t k = 0; k < survey.scatterers().size(); ++k) {
    const Scatterer& s = survey.scatterers()[k];
    const double radius = plan.radius(s.at);
    if (radius > plan.outer) continue;
    const double nearest = plan.least_slope(aliased - length(s.gradient), s);
    const double coherence = survey.coherence(k, nu, nearest);
    double share = 1;
    if (plan.has_cutout(s)) {
      const double x2 = nu * s.mass * nu * s.mass;
      const double of_edge =
          radius > plan.flat ? norm(plan.metric) / (plan.fall * nu * nearest) : 0;
      const double margin = s.cluster > 0 ? std::min(kMarginInCluster, coherence * coherence) : 1;
      share = margin * survey.unknown_share(k, nu, nearest) + of_edge +
              (4 + x2) * (16 + x2) * (36 + x2) / 6e6 + kCutoutError / std::sqrt(x2);
    }
    const double error = plan.window(radius) * survey.amplitude(k, nu, nearest) * share * coherence;
    const double ratio = nearest / aliased;  // three more aliases lie about as far as `aliased`
    squares += error * error * (1 + 3 * ratio * ratio * ratio * ratio);
    // Stars that bend light as far as an alias form false images together.
    if (s.is_star() && length(s.gradient) > kSteepestCutout * aliased)
      squares += std::abs(s.mass) * s.cluster / std::pow(aliased, 4);
  }
  return kDeviations * std::sqrt(squares);
}

double grid_nodes(const GridPlan& plan) {
  return kPi * plan.outer * plan.outer / (determinant(plan.metric) * plan.step * plan.step);
}

}  // namespace

const FallingStep& FallingStep::table() {
  static const FallingStep step = [] {
    FallingStep made;
    for (int k = 0; k <= 2 * kReach * kPerUnit + 1; ++k)
      made.values_.push_back(0.5 * std::erfc(k / kPerUnit - kReach));
    return made;
  }();
  return step;
}

Position GridPlan::window_gradient(Position x) const {
  const double r = radius(x);
  if (r <= flat || r >= outer) return {};
  const double t = (r - 0.5 * (flat + outer)) / fall;
  return (-std::exp(-t * t) / (std::sqrt(kPi) * fall * r)) *
         times(metric, times(metric, x - centre));
}

bool GridPlan::has_cutout(const Scatterer& s) const {
  return s.is_star() && highest * std::abs(s.mass) > kWeakestCutout &&
         length(s.gradient) <= kSteepestCutout * aliased_slope() &&
         window(radius(s.at)) > kFaintestCutout;
}

Doubt doubt_outside(const Survey& survey, std::size_t k, double lowest, double highest) {
  const Scatterer& s = survey.scatterers()[k];
  if (s.cluster > 0) {
    const double per_mass = 2 / (s.background * s.background);
    const double mass = std::abs(s.mass) * s.whole;
    return {per_mass * mass, per_mass * std::sqrt(mass * s.cluster)};
  }
  const double g = std::min(length(s.gradient), s.background) - s.spread;
  const double share =
      std::max(survey.unknown_share(k, lowest, g), survey.unknown_share(k, highest, g));
  const double own = survey.amplitude(k, lowest, g) * share;
  return {own, own * survey.coherence(k, lowest, g)};
}

std::optional<GridPlan> plan_grid(const Survey& survey, double lowest, double highest, double tol) {
  std::vector<double> doubts(survey.scatterers().size());
  for (std::size_t k = 0; k < doubts.size(); ++k)
    doubts[k] = doubt_outside(survey, k, lowest, highest).among_others;
  // A circle suits a field that the window must hold whole, and the last metric a wider one.
  std::optional<GridPlan> best;
  double of_scatterers = 0;  // the wave number that they need; it hardly depends on the metric
  for (const double power : {0.5, 0.0, 1.0}) {
    std::optional<GridPlan> plan =
        window_in(survey.metric(power), survey, lowest, highest, doubts, tol);
    if (!plan) continue;
    plan->step = 2 * kPi / std::max(smooth_wave_number(survey, *plan, tol), of_scatterers);
    if (best && grid_nodes(*plan) >= 0.8 * grid_nodes(*best)) continue;
    constexpr int kRounds = 24;
    for (int round = 0; round < kRounds; ++round) {
      plan->aliasing = aliasing_of(survey, *plan);
      const double excess = plan->aliasing / (kShareOfAliasing * tol);
      if (!(excess > 1) || round == kRounds - 1) break;
      plan->step /= std::clamp(std::pow(excess, 0.2), 1.04, round < 5 ? 1.15 : 2);
      of_scatterers = 0.9 * 2 * kPi / plan->step;
    }
    if (plan->aliasing <= kShareOfAliasing * tol &&
        (!best || grid_nodes(*plan) < grid_nodes(*best)))
      best = plan;
  }
  if (!best) return best;
  best->nodes = grid_nodes(*best);
  for (const Scatterer& s : survey.scatterers())
    best->nodes += best->has_cutout(s) ? kNodesPerCutout : 0;
  return best;
}

}  // namespace lefschetz::detail::grid

#include "surface/survey.hpp"

#include <algorithm>
#include <cmath>

namespace lefschetz::detail::surface {
namespace {

constexpr int kProbes = 5;  // along each side
constexpr std::array<double, kProbes + 2 * kernels::kMaxLanes> kEvenProbes{0, 0.25, 0.5, 0.75, 1};
constexpr double kFirstInTip = 0.04;

// This decides correctness. Round an image, the root of Im phi is a cone. Where its tip lies
// midway between four probes, they stand 0.58 of the largest diagonal step above it.
constexpr double kHiddenDip = 0.7;
// These decide only speed.
constexpr double kMostVariation = 100;
constexpr double kMostVariationInCusp = 30;
constexpr double kHighestHill = 2.5;  // the logarithm of the integrand's modulus

}  // namespace

bool PatchSurvey::has_hill() const {
  return hill > kHighestHill && variation[0] + variation[1] > 2 * kHighestHill;
}

PatchSurvey survey(PlanePhase& phase, const Patch& patch) {
  const SurfaceProblem& problem = phase.problem();
  auto even = kEvenProbes;
  if (patch.grading.is_tip()) even[0] = patch.grading.kind == Grading::kCusp ? kFirstInTip : 0;
  std::array<double, kProbes> s{};
  std::array<double, kProbes> slopes{};
  patch.grade(even.data(), kProbes, s.data(), slopes.data());
  phase.on_grid(patch, {s.data(), slopes.data(), kProbes},
                {kEvenProbes.data(), kEvenProbes.data(), kProbes}, false);

  const kernels::Samples& phi = phase.values();
  double roots[kProbes * kProbes];
  double lowest = kInfinity;
  double check = 0;
  for (int k = 0; k < kProbes * kProbes; ++k) {
    roots[k] = std::copysign(std::sqrt(std::abs(phi.im[k])), phi.im[k]);
    lowest = std::min(lowest, roots[k]);
    check += phi.re[k] + phi.im[k];
  }
  std::array<double, 2> step{};
  std::array<double, 2> variation{};
  for (const Direction direction : {kAlongS, kAlongT}) {
    const int along = direction == kAlongS ? kProbes : 1;
    const int across = direction == kAlongS ? 1 : kProbes;
    double largest_step = 0;
    double largest_change2 = 0;
    for (int line = 0; line < kProbes; ++line) {
      for (int k = line * across, n = 1; n < kProbes; k += along, ++n) {
        largest_step = std::max(largest_step, std::abs(roots[k + along] - roots[k]));
        largest_change2 = std::max(largest_change2, abs2(phase.value(k + along) - phase.value(k)));
      }
    }
    step.at(direction) = largest_step;
    variation.at(direction) = (kProbes - 1) * std::sqrt(largest_change2);
  }

  PatchSurvey result;
  const double scale = patch.area() / (2 * kPi);
  if (!std::isfinite(check)) {
    result.bound = kInfinity;
    return result;
  }
  // No probe sees how deep the very tip is, so only its small area can make it negligible.
  const double root = lowest - kHiddenDip * length({step[0], step[1]});
  const double depth = root > 0 && !patch.grading.is_tip() ? root * root : 0;
  const double hill = lowest < 0 ? problem.highest * lowest * lowest : 0;
  result.hill = hill;
  const double worst = std::clamp(1 / depth, problem.lowest, problem.highest);
  result.bound = worst * scale * std::exp(std::min(2 * hill, 600.0) - worst * depth);
  if (result.bound <= negligible(problem)) {
    result.verdict = PatchSurvey::kNegligible;
    return result;
  }
  result.highest = problem.highest;
  if (worst < problem.highest) {
    // nu scale exp(-nu depth) falls to the negligible at about this nu.
    const double e_folds = std::log(scale / (depth * negligible(problem)));
    result.highest =
        std::clamp((e_folds + std::log(e_folds + 3) + 0.5) / depth, worst, problem.highest);
  }
  result.variation = {result.highest * variation[0], result.highest * variation[1]};
  const double most_in_s =
      patch.grading.kind == Grading::kCusp ? kMostVariationInCusp : kMostVariation;
  const double excess_in_s = result.variation[0] / most_in_s;
  const double excess_in_t = result.variation[1] / kMostVariation;
  if (std::max(excess_in_s, excess_in_t) <= 1) result.verdict = PatchSurvey::kReady;
  // A tip gets narrower as it gets shorter.
  result.divide = excess_in_s * (patch.grading.is_tip() ? 3 : 1) > excess_in_t ? kAlongS : kAlongT;
  return result;
}

}  // namespace lefschetz::detail::surface

#include "surface/survey.hpp"

#include <algorithm>
#include <cmath>

namespace lefschetz::detail::surface {
namespace {

using kernels::kProbes;

constexpr std::array<double, kProbes + 2 * kernels::kMaxLanes> kEvenProbes{0, 0.25, 0.5, 0.75, 1};
constexpr double kFirstInTip = 0.04;

// This decides correctness. Round an image, the root of Im phi is a cone. Where its tip lies
// midway between four probes, they stand 0.58 of the largest diagonal step above it.
constexpr double kHiddenDip = 0.7;
// These decide only speed.
constexpr double kMostVariation = 120;
constexpr double kMostVariationInCusp = 50;
constexpr double kHighestHill = 2.5;  // the logarithm of the integrand's modulus

}  // namespace

bool PatchSurvey::has_hill() const {
  return hill > kHighestHill && variation[0] + variation[1] > 2 * kHighestHill;
}

PatchSurvey survey(PlanePhase& phase, const Patch& patch) {
  const SurfaceProblem& problem = phase.problem();
  auto even = kEvenProbes;
  if (patch.grading.is_tip()) even[0] = patch.grading.is_cusp() ? kFirstInTip : 0;
  std::array<double, kProbes> s{};
  std::array<double, kProbes> slopes{};
  patch.grade(even.data(), kProbes, s.data(), slopes.data());
  phase.on_grid(patch, {s.data(), slopes.data(), kProbes},
                {kEvenProbes.data(), kEvenProbes.data(), kProbes}, false);

  kernels::ProbeSummary seen{};
  kernels::best().plane->summarise(phase.values(), seen);
  const double lowest = seen.lowest_root;

  PatchSurvey result;
  if (!seen.is_finite) {
    result.bound = kInfinity;
    return result;
  }
  // No probe sees how deep the very tip is, so only its small area can make it negligible.
  const double root = lowest - kHiddenDip * length({seen.root_step[0], seen.root_step[1]});
  const double depth = root > 0 && !patch.grading.is_tip() ? root * root : 0;
  const double hill = lowest < 0 ? problem.highest * lowest * lowest : 0;
  result.hill = hill;
  const double worst = std::clamp(1 / depth, problem.lowest, problem.highest);
  const double scale = problem.incoherence(worst) * patch.area() / (2 * kPi);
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
  for (const Direction direction : {kAlongS, kAlongT}) {
    result.variation.at(direction) =
        result.highest * (kProbes - 1) * std::sqrt(seen.squared_phase_step[direction]);
  }
  const double seen_depth = std::max(lowest, 0.0) * lowest;
  const double brightest = std::clamp(1 / seen_depth, problem.lowest, result.highest);
  result.e_folds = std::log(brightest * scale / problem.patch_tolerance) - brightest * seen_depth;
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

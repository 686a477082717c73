#include "plane/surface/survey.hpp"

#include <algorithm>
#include <cmath>

namespace lefschetz::detail::surface {
namespace {

using kernels::kProbes;

constexpr double kFirstInTip = 0.04;
constexpr double kLeastAreaOfTip = 0.05;  // over its squared diameter

// These decide correctness. Round an image, the root of Im phi is a cone. Where its tip lies midway
// between four probes, they stand 0.58 of the largest diagonal step above it. Across a patch that
// is not small beside the singularities the cone is bent, and dips of up to 1.2 steps occur.
constexpr double kHiddenDip = 0.7;
constexpr double kDipPerSpan = 1.3;
// These decide only speed.
constexpr double kMostVariation = 120;
constexpr double kMostVariationInCusp = 50;
constexpr double kHighestHill = 2.5;  // the logarithm of the integrand's modulus

/// Samples the square of this side that starts at (`from_s`, `from_t`), in the even parameters.
kernels::ProbeSummary probe(PlanePhase& phase, const Patch& patch, double from_s, double from_t,
                            double side) {
  std::array<double, kProbes> even{};
  std::array<double, kProbes + 2 * kernels::kMaxLanes> t{};
  for (int k = 0; k < kProbes; ++k) {
    even.at(k) = from_s + side * k / (kProbes - 1);
    t.at(k) = from_t + side * k / (kProbes - 1);
  }
  if (patch.grading.is_cusp()) even[0] = kFirstInTip;
  std::array<double, kProbes> s{};
  std::array<double, kProbes> slopes{};
  patch.grade(even.data(), kProbes, s.data(), slopes.data());
  phase.on_grid(patch, {s.data(), slopes.data(), kProbes}, {t.data(), t.data(), kProbes}, false);
  kernels::ProbeSummary seen{};
  kernels::best().plane->summarise(phase.values(), seen);
  return seen;
}

double diagonal_step(const kernels::ProbeSummary& seen) {
  return length({seen.root_step[0], seen.root_step[1]});
}

/// Whether the lifts of the corners point to all sides, as they do round an image. Then the patch
/// may touch the real plane, where Im phi is 0, however narrow the dip is.
bool may_touch_real_plane(const Patch& patch) {
  const auto is_ahead_of_all = [&](Position direction) {
    return std::ranges::all_of(patch.corners,
                               [&](const Vertex& v) { return inner(direction, v.lift) > 0; });
  };
  for (int i = 0; i < 4; ++i) {
    for (int j = 3; j > i; --j) {
      const Position a = patch.corners.at(i).lift;
      const Position b = patch.corners.at(j).lift;
      if (is_ahead_of_all(length(b) * a + length(a) * b)) return false;
    }
  }
  return true;
}

/// Im phi is at least this throughout the patch, or else this is 0.
double least_depth(PlanePhase& phase, const Patch& patch, const kernels::ProbeSummary& seen,
                   double span) {
  // No probe sees how deep the very tip is, so only its small area can make it negligible.
  double root = seen.lowest_root - kHiddenDip * diagonal_step(seen);
  if (patch.grading.is_tip() || root <= 0 || phase.problem().highest * root * root < 1) return 0;
  if (may_touch_real_plane(patch)) return 0;
  if (root < kDipPerSpan * span * diagonal_step(seen)) {
    // A bent cone could still reach 0, so each quarter is probed on its own.
    root = kInfinity;
    for (int k = 0; k < 4 && root > 0; ++k) {
      const kernels::ProbeSummary quarter =
          probe(phase, patch, k % 2 == 0 ? 0 : 0.5, k < 2 ? 0 : 0.5, 0.5);
      const double dip = (kHiddenDip + 0.5 * kDipPerSpan * span) * diagonal_step(quarter);
      root = quarter.is_finite ? std::min(root, quarter.lowest_root - dip) : 0;
    }
  }
  return root > 0 ? root * root : 0;
}

}  // namespace

bool PatchSurvey::has_hill() const {
  return hill > kHighestHill && variation[0] + variation[1] > 2 * kHighestHill;
}

PatchSurvey survey(PlanePhase& phase, const Patch& patch, const std::array<double, 2>& span) {
  const SurfaceProblem& problem = phase.problem();
  const kernels::ProbeSummary seen = probe(phase, patch, 0, 0, 1);
  const double lowest = seen.lowest_root;

  PatchSurvey result;
  if (!seen.is_finite) {
    result.bound = kInfinity;
    return result;
  }
  const double depth = least_depth(phase, patch, seen, std::max(span[0], span[1]));
  const double hill = lowest < 0 ? problem.highest * lowest * lowest : 0;
  result.hill = hill;
  const double worst = std::clamp(1 / depth, problem.lowest, problem.highest);
  // Centres that lie on one circle give triangles of no area. Beside a singular centre, such a
  // triangle could hide any growth of the integrand, which its walls would inherit.
  const double least_area =
      patch.grading.is_tip() ? kLeastAreaOfTip * patch.diameter() * patch.diameter() : 0;
  const double scale = problem.incoherence(worst) * std::max(patch.area(), least_area) / (2 * kPi);
  result.bound = worst * scale * std::exp(std::min(2 * hill, 600.0) - worst * depth);
  // A patch of no area, as between the cells of a lattice, would pass its hill on to its walls.
  if (result.bound <= negligible(problem) && hill <= 2 * kHighestHill) {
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

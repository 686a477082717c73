#include "plane/surface/screening.hpp"

#include <algorithm>
#include <cmath>

namespace lefschetz::detail::surface {
namespace {

using kernels::kProbes;

// psi is infinite at the apex of a cusp, so the first samples lie at this value of the parameter.
constexpr double kFirstSampleInCusp = 0.04;
constexpr double kLeastSingularArea = 0.05;  // of a singular triangle, over its squared diameter

// These decide correctness: they bound how far sqrt(Im phi) may dip between the samples. Near an
// image it is a cone. If its tip lies midway between four samples, they stand above it by 0.58 of
// the largest diagonal step between samples. On a patch that is not small beside its distance from
// the singularities the cone is bent, and dips of up to 1.2 steps occur.
constexpr double kHiddenDip = 0.7;
constexpr double kDipPerSpan = 1.3;
// These decide only speed. A patch is divided if nu phi changes by more along a side,
constexpr double kMostVariation = 120;
constexpr double kMostVariationInCusp = 50;
// or if the logarithm of the integrand's modulus exceeds this.
constexpr double kHarmlessGrowth = 2.5;

/// Over a tile, the summary is that of the worst corner.
struct Probes : kernels::ProbeSummary {
  double lowest_root_at_centre;
};

/// Samples the square of this side that starts at (`from_s`, `from_t`), in the parameters before
/// grading.
Probes probe(PlanePhase& phase, const Patch& patch, double from_s, double from_t, double side) {
  std::array<double, kProbes> even{};
  std::array<double, kProbes + 2 * kernels::kMaxLanes> t{};
  for (int k = 0; k < kProbes; ++k) {
    even.at(k) = from_s + side * k / (kProbes - 1);
    t.at(k) = from_t + side * k / (kProbes - 1);
  }
  if (patch.grading.is_cusp()) even[0] = kFirstSampleInCusp;
  std::array<double, kProbes> s{};
  std::array<double, kProbes> slopes{};
  patch.grade(even.data(), kProbes, s.data(), slopes.data());
  phase.on_grid(patch, {s.data(), slopes.data(), kProbes}, {t.data(), t.data(), kProbes}, false);
  Probes seen{};
  kernels::best().plane->summarise(phase.values(), seen);
  seen.lowest_root_at_centre = seen.lowest_root;
  for (const TileCorner& corner : phase.problem().corners) {
    kernels::ProbeSummary there{};
    kernels::best().plane->summarise(phase.values_at(corner, kProbes * kProbes), there);
    seen.lowest_root = std::min(seen.lowest_root, there.lowest_root);
    for (const Direction d : {kAlongS, kAlongT}) {
      seen.root_step[d] = std::max(seen.root_step[d], there.root_step[d]);
      seen.squared_phase_step[d] =
          std::max(seen.squared_phase_step[d], there.squared_phase_step[d]);
    }
  }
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

/// A lower bound on Im phi over the patch, or 0 if there is no positive one.
double least_depth(PlanePhase& phase, const Patch& patch, const kernels::ProbeSummary& seen,
                   double span) {
  // No sample reaches the apex of a singular triangle, so only a small area makes that negligible.
  double root = seen.lowest_root - kHiddenDip * diagonal_step(seen);
  if (patch.grading.is_singular() || root <= 0 || phase.problem().highest_nu * root * root < 1)
    return 0;
  if (may_touch_real_plane(patch)) return 0;
  if (root < kDipPerSpan * span * diagonal_step(seen)) {
    // A bent cone could still reach 0, so each quarter is sampled on its own.
    root = kInfinity;
    for (int k = 0; k < 4 && root > 0; ++k) {
      const Probes quarter = probe(phase, patch, k % 2 == 0 ? 0 : 0.5, k < 2 ? 0 : 0.5, 0.5);
      const double dip = (kHiddenDip + 0.5 * kDipPerSpan * span) * diagonal_step(quarter);
      root = quarter.is_finite ? std::min(root, quarter.lowest_root - dip) : 0;
    }
  }
  return root > 0 ? root * root : 0;
}

}  // namespace

bool PatchScreening::needs_new_lifts() const {
  return growth_at_centre > kHarmlessGrowth && variation[0] + variation[1] > 2 * kHarmlessGrowth;
}

PatchScreening screen_patch(PlanePhase& phase, const Patch& patch,
                            const std::array<double, 2>& span) {
  const SurfaceProblem& problem = phase.problem();
  const Probes seen = probe(phase, patch, 0, 0, 1);
  const double lowest = seen.lowest_root;

  PatchScreening result;
  if (!seen.is_finite) {
    result.bound = kInfinity;
    return result;
  }
  const double depth = least_depth(phase, patch, seen, std::max(span[0], span[1]));
  const double growth = lowest < 0 ? problem.highest_nu * lowest * lowest : 0;
  result.growth = growth;
  const double at_centre = std::min(seen.lowest_root_at_centre, 0.0);
  result.growth_at_centre = problem.highest_nu * at_centre * at_centre;
  // nu exp(-nu depth) is largest at this frequency.
  const double worst_nu = std::clamp(1 / depth, problem.lowest_nu, problem.highest_nu);
  // Centres that lie on one circle give triangles of no area. Beside a singular centre, such a
  // triangle could hide any growth of the integrand, which its walls would inherit.
  const double least_area =
      patch.grading.is_singular() ? kLeastSingularArea * patch.diameter() * patch.diameter() : 0;
  const double scale = problem.random_phase_factor(worst_nu) * problem.amplitudes.steepness(patch) *
                       std::max(patch.area(), least_area) / (2 * kPi);
  result.bound = worst_nu * scale * std::exp(std::min(2 * growth, 600.0) - worst_nu * depth);
  // A patch of no area, as between the cells of a lattice, would pass its growth on to its walls.
  if (result.bound <= negligible(problem) && growth <= 2 * kHarmlessGrowth) {
    result.verdict = PatchScreening::kNegligible;
    return result;
  }
  result.highest_nu = problem.highest_nu;
  if (worst_nu < problem.highest_nu) {
    // nu scale exp(-nu depth) falls to the negligible at about this nu.
    const double e_folds = std::log(scale / (depth * negligible(problem)));
    result.highest_nu =
        std::clamp((e_folds + std::log(e_folds + 3) + 0.5) / depth, worst_nu, problem.highest_nu);
  }
  for (const Direction direction : {kAlongS, kAlongT}) {
    result.variation.at(direction) =
        result.highest_nu * (kProbes - 1) * std::sqrt(seen.squared_phase_step[direction]);
  }
  const double seen_depth = std::max(lowest, 0.0) * lowest;
  const double brightest_nu = std::clamp(1 / seen_depth, problem.lowest_nu, result.highest_nu);
  result.e_folds =
      std::log(brightest_nu * scale / problem.patch_tolerance) - brightest_nu * seen_depth;
  const double most_in_s =
      patch.grading.kind == Grading::kCusp ? kMostVariationInCusp : kMostVariation;
  const double excess_in_s = result.variation[0] / most_in_s;
  const double excess_in_t = result.variation[1] / kMostVariation;
  if (std::max(excess_in_s, excess_in_t) <= 1) result.verdict = PatchScreening::kReady;
  // Shortening a singular triangle narrows it too, so that cut is preferred.
  result.divide =
      excess_in_s * (patch.grading.is_singular() ? 3 : 1) > excess_in_t ? kAlongS : kAlongT;
  return result;
}

}  // namespace lefschetz::detail::surface

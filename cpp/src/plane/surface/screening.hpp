// Screening: a grid of 5 by 5 samples of phi decides whether a patch is negligible, can be
// integrated by one rule, or must be divided.
#pragma once

#include <array>
#include <cstdint>

#include "plane/surface/plane_phase.hpp"

namespace lefschetz::detail::surface {

struct PatchScreening {
  enum Verdict : std::uint8_t { kNegligible, kReady, kDivide };
  Verdict verdict = kDivide;
  Direction divide = kAlongS;  // which parameter to halve, if the patch is divided
  /// The logarithm of the largest |exp(i nu phi)| among the samples, or 0 if that is below 1. On a
  /// good surface the integrand never exceeds 1, so growth means cancellation.
  double growth = 0;
  double growth_at_centre = 0;  // of a tile; new lifts would not lessen the rest
  double bound = 0;             // on what the patch adds to the field, at any nu of the band
  double highest_nu = 0;        // above which it is negligible, or else the highest of the band
  double e_folds = 0;           // the logarithm of what it may add to the field, over its tolerance
  std::array<double, 2> variation{};  // the total change of nu phi along s and t, at `highest_nu`

  /// Whether the integrand grows so much that the patch should be divided and lifted anew.
  [[nodiscard]] bool needs_new_lifts() const;
};

/// Call `phase.focus` on the patch first. `span` is that of its Certificate.
PatchScreening screen_patch(PlanePhase& phase, const Patch& patch,
                            const std::array<double, 2>& span);

/// A patch that adds less than this to the field is left out.
inline double negligible(const SurfaceProblem& problem) { return 0.25 * problem.patch_tolerance; }

}  // namespace lefschetz::detail::surface

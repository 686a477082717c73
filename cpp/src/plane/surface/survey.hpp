// What a few samples of phi tell of a patch: whether it is negligible, can be integrated, or must
// be divided.
#pragma once

#include <array>
#include <cstdint>

#include "plane/surface/plane_phase.hpp"

namespace lefschetz::detail::surface {

struct PatchSurvey {
  enum Verdict : std::uint8_t { kNegligible, kReady, kDivide };
  Verdict verdict = kDivide;
  Direction divide = kAlongS;
  double hill = 0;     // the logarithm of the largest |exp(i nu phi)| that was seen, if positive
  double bound = 0;    // on its share of the field, at any nu of the band
  double highest = 0;  // the nu above which it is negligible, or the highest of the band
  double e_folds = 0;  // from its brightest sample down to the tolerance
  std::array<double, 2> variation{};  // of nu phi along s and t, at that nu

  /// Whether, though the patch may be ready, new lifts would spare it much cancellation.
  [[nodiscard]] bool has_hill() const;
};

/// The phase must be in focus on the patch. For `span`, see Certificate.
PatchSurvey survey(PlanePhase& phase, const Patch& patch, const std::array<double, 2>& span);

/// A patch whose share of the field is below this is left out.
inline double negligible(const SurfaceProblem& problem) { return 0.25 * problem.patch_tolerance; }

}  // namespace lefschetz::detail::surface

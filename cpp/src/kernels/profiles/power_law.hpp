// The round power law: psi = -r^(2 - slope) / (2 - slope), with u = r^2.
#pragma once

#include "kernels/interface.hpp"
#include "kernels/math/taylor.hpp"

namespace lefschetz::kernels {
namespace {

struct PowerLawProfile {
  static constexpr ClosedForm kTraits{"power-law", Parameter::kShape, Singularity::kCentre};

  LEFSCHETZ_INLINE static Taylor at(double slope, const Vec& u) {
    const Vec power = exp((1 - 0.5 * slope) * log(u));
    const Vec over_u = inverse(u);
    const Vec first = -0.5 * (power * over_u);
    return {(-1 / (2 - slope)) * power, first, (-0.5 * slope) * (first * over_u)};
  }
};

}  // namespace
}  // namespace lefschetz::kernels

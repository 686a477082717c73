// The cored isothermal sphere: psi = -s + core log((s + core) / 2 core), with s^2 = r^2 + core^2.
#pragma once

#include "kernels/interface.hpp"
#include "kernels/math/taylor.hpp"

namespace lefschetz::kernels {
namespace {

struct CoredIsothermalProfile {
  static constexpr ClosedForm kTraits{"cis", Parameter::kShape, Singularity::kCore};

  LEFSCHETZ_INLINE static Taylor at(double core, const Vec& u) {
    const Vec s = sqrt(u + core * core);
    const Vec first = -0.5 * inverse(s + core);
    return {core * log((0.5 / core) * s + 0.5) - s, first, first * first * inverse(s)};
  }
};

}  // namespace
}  // namespace lefschetz::kernels

// A power law with a core of unit radius: psi = -(s^p - 1) / p, with s^2 = 1 + r^2 and
// p = 2 - slope. At slope 2 it is -log s, the potential of Plummer's sphere of unit mass.
#pragma once

#include "kernels/interface.hpp"
#include "kernels/math/taylor.hpp"

namespace lefschetz::kernels {
namespace {

struct CoredPowerLawProfile {
  static constexpr ClosedForm kTraits{"cored-power-law", Parameter::kShape, Singularity::kUnitCore};

  LEFSCHETZ_INLINE static Taylor at(double slope, const Vec& u) {
    // For |z| below this, (e^z - 1) / z is taken from its series, since the difference cancels.
    constexpr double kSeriesRange = 0.1;
    constexpr double kSeries[] = {1.0 / 3628800, 1.0 / 362880, 1.0 / 40320, 1.0 / 5040, 1.0 / 720,
                                  1.0 / 120,     1.0 / 24,     1.0 / 6,     1.0 / 2,    1.0};
    const double p = 2 - slope;
    const Vec log_s = 0.5 * log(u + 1.0);
    const Vec over_s2 = inverse(u + 1.0);
    if (p == 0) return {-1.0 * log_s, -0.5 * over_s2, 0.5 * (over_s2 * over_s2)};
    const Vec z = p * log_s;
    const Vec power = exp(z);
    const Vec rise = choose(abs1(z) < kSeriesRange, log_s * polynomial<0>(kSeries, 10, 1, z).value,
                            (1 / p) * (power - 1.0));
    const Vec first = -0.5 * (power * over_s2);
    return {-1.0 * rise, first, (-0.5 * slope) * (first * over_s2)};
  }
};

}  // namespace
}  // namespace lefschetz::kernels

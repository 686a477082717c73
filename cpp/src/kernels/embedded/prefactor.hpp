// The factor exp(pi w / 4) Gamma(1 - i w / 2) (w / 2)^(i w / 2) of a point mass's field. The first
// two overflow on their own, so its modulus and its angle are each formed as a whole.
#pragma once

#include "kernels/math/elementary.hpp"

namespace lefschetz::kernels {
namespace {

/// arg Gamma(1 - i x) + x log x, modulo 2 pi, by Stirling's series (DLMF 5.11.1).
LEFSCHETZ_INLINE Real gamma_angle(Real x) {
  constexpr int kShift = 8;  // from this modulus on, the terms below reach 1e-15
  constexpr double kTerms[] = {1.0 / 156,  -691.0 / 360360, 1.0 / 1188, -1.0 / 1680,
                               1.0 / 1260, -1.0 / 360,      1.0 / 12};
  const Mask is_small = x < double{kShift};
  const Vec z{is_small ? all(kShift) : Real{}, -x};
  const Vec reciprocal = inverse(z);
  Vec series = constant(0);
  for (const double term : kTerms) series = multiply_add(series, reciprocal * reciprocal, term);
  const Real angle = x + (series * reciprocal).im;
  if (!any(is_small)) return angle - kPi / 4;
  Vec steps = constant(1);
  for (int k = 1; k < kShift; ++k) steps = steps * Vec{all(k), x};
  const Real shift =
      arg(steps) + (kShift - 0.5) * arg(z) + 0.5 * x * log(max(x * x / abs2(z), all(1 / kHuge)));
  return angle + (is_small ? shift : all(-kPi / 4));
}

/// y / (1 - exp(-y)). For a small y, its series in Bernoulli's numbers keeps all digits.
LEFSCHETZ_INLINE Real on_axis_magnification(Real y) {
  static constexpr Coefficients<7> kSeries{{1.0 / 12, -1.0 / 720, 1.0 / 30240, -1.0 / 1209600,
                                            1.0 / 47900160, -691.0 / 1307674368000,
                                            1.0 / 74724249600}};
  return y < 0.5 ? 1.0 + y * (0.5 + y * horner(kSeries, y * y)) : y / (1.0 - exp(-y));
}

inline void mass_prefactors(double mass, const double* nu, int count, Complex* out) {
  for (int first = 0; first < count; first += kLanes) {
    const Real w = mass * load_some(nu, first, count);
    const Real size = (0.5 / kPi) * sqrt(on_axis_magnification(kPi * w));
    const Vec turn = cis(gamma_angle(0.5 * w));
    scatter(out + first, {-size * turn.im, size * turn.re}, count - first);
  }
}

/// By Stirling's series for the digamma function (DLMF 5.11.2).
inline void mass_prefactor_rates(double mass, const double* nu, int count, Complex* out) {
  constexpr int kShift = 10;  // from this modulus on, the terms below reach 1e-16
  constexpr double kTerms[] = {1.0 / 12,  -691.0 / 32760, 1.0 / 132, -1.0 / 240,
                               1.0 / 252, -1.0 / 120,     1.0 / 12};
  for (int first = 0; first < count; first += kLanes) {
    const Real x = 0.5 * mass * load_some(nu, first, count);
    Vec digamma = constant(0);
    for (int k = 1; k < kShift; ++k) digamma = digamma - inverse(Vec{all(k), -x});
    const Vec z{all(kShift), -x};
    const Vec reciprocal = inverse(z);
    Vec series = constant(0);
    for (const double term : kTerms) series = (series + term) * (reciprocal * reciprocal);
    digamma = digamma + log(z) - 0.5 * reciprocal - series;
    scatter(out + first, {kPi / 4 + 0.5 * digamma.im, 0.5 * (1.0 + log(x) - digamma.re)},
            count - first);
  }
}

}  // namespace
}  // namespace lefschetz::kernels

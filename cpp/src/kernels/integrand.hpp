// The factor in front of exp(i nu phi): one, a rational function, or a Bessel function.
#pragma once

#include "kernels/function.hpp"

namespace lefschetz::kernels {
namespace {

/// J0(w) by Clenshaw's recurrence on its Chebyshev series in (w / kBesselRange)^2.
LEFSCHETZ_INLINE Vec bessel_j0(const double* coefficients, const Vec& w) {
  const Vec twice = (4 / (kBesselRange * kBesselRange)) * (w * w) - 2.0;
  Vec next{};
  Vec after{};
  for (int k = kBesselTerms - 1; k > 0; --k) {
    const Vec current = multiply_add(twice, next, {coefficients[k] - after.re, -after.im});
    after = next;
    next = current;
  }
  return multiply_add(0.5 * twice, next, coefficients[0]) - after;
}

constexpr int kHankelTerms = 24;

/// The a_k(0) of DLMF 10.17.1.
consteval Coefficients<kHankelTerms> hankel_coefficients() {
  Coefficients<kHankelTerms> c{{1}};
  for (int k = 1; k < kHankelTerms; ++k) {
    c.of[k] = -c.of[k - 1] * (2 * k - 1) * (2 * k - 1) / (8.0 * k);
  }
  return c;
}

/// H0(w) exp(-+ i w) / 2, of the first kind for sign = 1 and of the second for sign = -1.
LEFSCHETZ_INLINE Vec half_hankel(double sign, const Vec& w) {
  static constexpr auto kSeries = hankel_coefficients();
  const Vec reciprocal = inverse(w);
  const Vec x{-sign * reciprocal.im, sign * reciprocal.re};
  const Vec x2 = x * x;
  // Twelve terms reach 1e-15 from |w| = 50 on.
  const int terms = any(abs2(w) < 50.0 * 50.0) ? kHankelTerms : 12;
  Vec even{};
  Vec odd{};
  for (int k = terms - 2; k >= 0; k -= 2) {
    even = multiply_add(even, x2, kSeries.of[k]);
    odd = multiply_add(odd, x2, kSeries.of[k + 1]);
  }
  // exp(-+ i pi / 4) / sqrt(2 pi w) = sqrt(-x / 2 pi).
  return multiply_add(odd, x, even) * sqrt((-0.5 / kPi) * x);
}

[[gnu::noinline]] inline Vec amplitude(const Integrand& integrand, const Vec& z) {
  switch (integrand.weight) {
    case Weight::kOne:
      return constant(1);
    case Weight::kFunction:
      return evaluate<0>(integrand.amplitude, z).value;
    case Weight::kBessel:
      return z * bessel_j0(integrand.bessel, integrand.wavenumber * z);
    case Weight::kHankelOut:
      return z * half_hankel(1, integrand.wavenumber * z);
    case Weight::kHankelIn:
      return z * half_hankel(-1, integrand.wavenumber * z);
  }
  __builtin_unreachable();
}

/// Bounds the amplitude, but for the exponential growth of J0, which `log_modulus` holds.
[[gnu::noinline]] inline Real amplitude_bound(const Integrand& integrand, const Vec& z) {
  if (integrand.weight == Weight::kOne) return all(1);
  return integrand.weight == Weight::kFunction ? evaluate<0>(integrand.amplitude, z).size : abs1(z);
}

LEFSCHETZ_INLINE Real log_modulus(const Integrand& integrand, const Vec& z, const Vec& phi) {
  const double growth = integrand.weight == Weight::kBessel ? integrand.wavenumber : 0;
  return growth * abs(z.im) - integrand.nu * phi.im;
}

LEFSCHETZ_INLINE Vec oscillation(double nu, const Vec& phi) {
  return exp(Vec{-nu * phi.im, nu * phi.re});
}

}  // namespace
}  // namespace lefschetz::kernels

// The factor in front of exp(i nu phi): one, a rational function, or a Bessel function.
#pragma once

#include "kernels/bessel.hpp"
#include "kernels/function.hpp"

namespace lefschetz::kernels {
namespace {

/// For any weight but kOne.
[[gnu::noinline]] inline Vec amplitude(const Integrand& integrand, const Vec& z) {
  if (integrand.weight == Weight::kFunction) return evaluate<0>(integrand.amplitude, z).value;
  return z * cylinder_function(integrand.weight, integrand.wavenumber * z);
}

/// Bounds the amplitude, but for the exponential growth of J0, which `log_modulus` holds.
[[gnu::noinline]] inline Real amplitude_bound(const Integrand& integrand, const Vec& z) {
  if (integrand.weight == Weight::kOne) return all(1);
  return integrand.weight == Weight::kFunction ? evaluate<0>(integrand.amplitude, z).size : abs1(z);
}

/// How fast the amplitude oscillates along the axis, and grows away from it.
LEFSCHETZ_INLINE double amplitude_rate(const Integrand& integrand) {
  return integrand.weight == Weight::kBessel ? integrand.wavenumber : 0;
}

LEFSCHETZ_INLINE Real log_modulus(const Integrand& integrand, const Vec& z, const Vec& phi) {
  return amplitude_rate(integrand) * abs(z.im) - integrand.nu * phi.im;
}

LEFSCHETZ_INLINE Vec oscillation(double nu, const Vec& phi) {
  return exp(Vec{-nu * phi.im, nu * phi.re});
}

}  // namespace
}  // namespace lefschetz::kernels

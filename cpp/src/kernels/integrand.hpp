// The factor in front of exp(i nu phi): one, a rational function, or a Bessel function.
#pragma once

#include "kernels/math/bessel.hpp"
#include "kernels/values.hpp"

namespace lefschetz::kernels {
namespace {

/// Multiplies each of `Count` values by the amplitude at its point.
template <int Count>
LEFSCHETZ_INLINE void apply_amplitude(const Integrand& integrand, const Vec* z, Vec* f) {
  if (integrand.weight == Weight::kOne) return;
  Vec amplitude[Count];
  if (integrand.weight == Weight::kFunction) {
    Real size[Count];
    evaluate_values(integrand.amplitude, {z, Count, amplitude, size});
  } else if (integrand.weight == Weight::kRadius) {
    for (int k = 0; k < Count; ++k) amplitude[k] = z[k];
  } else {
    for (int k = 0; k < Count; k += kPair) {
      const Vec w[] = {integrand.wavenumber * z[k], integrand.wavenumber * z[k + 1]};
      cylinder_function(integrand.weight, w, amplitude + k);
    }
    for (int k = 0; k < Count; ++k) f[k] = f[k] * z[k];
  }
  for (int k = 0; k < Count; ++k) f[k] = f[k] * amplitude[k];
}

/// Bounds the amplitude at three points, but for the growth of J0, which `log_modulus` holds.
LEFSCHETZ_INLINE Real amplitude_bound(const Integrand& integrand, const Vec* z) {
  if (integrand.weight != Weight::kFunction) return max(abs1(z[0]), abs1(z[2]));
  Vec amplitude[3];
  Real size[3];
  evaluate_values(integrand.amplitude, {z, 3, amplitude, size});
  return max(max(size[0], size[2]), size[1]);
}

/// How fast the amplitude oscillates along the axis, and grows away from it.
LEFSCHETZ_INLINE double amplitude_rate(const Integrand& integrand) {
  return integrand.weight == Weight::kBessel ? integrand.wavenumber : 0;
}

LEFSCHETZ_INLINE Real log_modulus(const Integrand& integrand, const Vec& z, const Vec& phi) {
  return amplitude_rate(integrand) * abs(z.im) - integrand.nu * phi.im;
}

struct Chord {
  Vec middle, half;
  Real length;
};

LEFSCHETZ_INLINE Chord chords(const Segment* segments, int first, int count) {
  const Vec a = gather_complex(first, count, [&](int i) { return &segments[i].a; });
  const Vec b = gather_complex(first, count, [&](int i) { return &segments[i].b; });
  return {0.5 * (a + b), 0.5 * (b - a), sqrt(abs2(b - a))};
}

/// Bounds the logarithm of the length times the amplitude.
LEFSCHETZ_INLINE Real log_extent(const Integrand& integrand, const Chord& c) {
  if (integrand.weight == Weight::kOne) return log_bound(c.length);
  const Vec z[] = {c.middle - c.half, c.middle, c.middle + c.half};
  return log_bound(c.length * amplitude_bound(integrand, z));
}

LEFSCHETZ_INLINE Vec oscillation(double nu, const Vec& phi) {
  return exp(Vec{-nu * phi.im, nu * phi.re});
}

}  // namespace
}  // namespace lefschetz::kernels

// The factor in front of exp(i nu phi): one, a rational function, or a Bessel function.
#pragma once

#include "kernels/math/bessel.hpp"
#include "kernels/values.hpp"

namespace lefschetz::kernels {
namespace {

LEFSCHETZ_INLINE bool is_cylinder(Weight weight) { return weight >= Weight::kBessel; }

LEFSCHETZ_INLINE int moment_count(const Integrand& integrand) {
  return integrand.moments == nullptr ? 1 : kMoments;
}

/// Multiplies each of `Count` values by the amplitude at its point.
template <int Count, int Order = 0>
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
      cylinder_function<Order>(integrand.weight, w, amplitude + k);
    }
    for (int k = 0; k < Count; ++k) f[k] = f[k] * z[k];
  }
  for (int k = 0; k < Count; ++k) f[k] = f[k] * amplitude[k];
}

/// Turns the exponentials f[0] into the integrand of each moment.
template <int Count>
[[gnu::noinline]] void spread_over_moments(const Integrand& integrand, const Vec* z, const Vec* psi,
                                           Vec (*f)[Count]) {
  const bool has_two_orders = is_cylinder(integrand.weight);
  if (has_two_orders) {
    for (int k = 0; k < Count; ++k) f[1][k] = f[0][k];
    apply_amplitude<Count, 1>(integrand, z, f[1]);
  }
  apply_amplitude<Count>(integrand, z, f[0]);
  for (int k = 0; k < Count; ++k) {
    const Vec u = integrand.moments->per_length * (z[k] - integrand.moments->origin);
    f[1][k] = u * (has_two_orders ? f[1][k] : f[0][k]);
    f[2][k] = psi[k] * f[0][k];
    f[3][k] = (0.5 * (u * u)) * f[0][k];
  }
}

/// Bounds the logarithm of the moments' further amplitudes at points along a segment.
LEFSCHETZ_INLINE Real log_moment_bound(const MomentAmplitudes& moments, const Vec* z,
                                       const Vec* psi, int count) {
  const Real u =
      moments.per_length * max(abs1(z[0] - moments.origin), abs1(z[count - 1] - moments.origin));
  Real largest = max(max(u, 0.5 * u * u), all(0.99));
  for (int k = 0; k < count; ++k) largest = max(abs1(psi[k]), largest);
  return log_bound(largest);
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

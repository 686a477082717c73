// A first look at straight segments, one in each lane, from a few values of the phase.
#pragma once

#include "kernels/integrand.hpp"

namespace lefschetz::kernels {
namespace {

/// The top of the parabola through three values, and a `share` of its bend for what it misses.
LEFSCHETZ_INLINE Real top_of(const Real* h, double share) {
  const Real bend = 2.0 * h[1] - h[0] - h[2];
  const Real slope = 0.5 * abs(h[2] - h[0]);
  const Real top = slope < bend ? h[1] + 0.5 * slope * slope / bend : max(h[0], h[2]);
  return top + share * abs(bend);
}

/// The larger, or NaN if either is.
LEFSCHETZ_INLINE Real worse(Real a, Real b) {
  return max(a, b) + 0.0 * min(all(0), max(all(0), a));
}

inline void screen(const Integrands& integrands, double log_negligible, const Segment* segments,
                   int count, bool closely, Screening* out) {
  const int samples = closely ? kCloseSamples : 3;
  const double spacing = 2.0 / (samples - 1);
  for (int first = 0; first < count; first += kLanes) {
    const Chord c = chords(segments, first, count);
    Vec z[kCloseSamples];
    for (int k = 0; k < samples; ++k) z[k] = c.middle + (k * spacing - 1) * c.half;
    const SharedPhases<kCloseSamples> phases(integrands, z, samples);
    Real extent = log_extent(integrands.of[0], c);
    if (const MomentAmplitudes* moments = integrands.of[0].moments)
      extent += log_moment_bound(*moments, z, phases.psi(), samples);
    Real top = all(-kHuge);
    Real variation{};
    Real live_variation{};
    for (int m = 0; m < integrands.count; ++m) {
      const Integrand& integrand = integrands.of[m];
      Vec phi[kCloseSamples];
      Real h[kCloseSamples];
      phases.evaluate(m, phi, h);
      Real lowest = all(kHuge);
      Real change = amplitude_rate(integrand) * c.length;
      for (int k = 0; k < samples; ++k) {
        h[k] = log_modulus(integrand, z[k], phi[k]);
        lowest = min(h[k], lowest);
        if (k > 0) change += integrand.nu * abs1(phi[k] - phi[k - 1]);
      }
      for (int k = 0; k + 2 < samples; k += 2) top = worse(top_of(h + k, closely ? 0.6 : 0.1), top);
      variation = max(variation, change);
      live_variation = max(lowest + extent > log_negligible ? change : Real{}, live_variation);
    }
    top += extent;
    for (int i = 0; i < lesser(kLanes, count - first); ++i) {
      out[first + i] = {top[i], variation[i], live_variation[i], c.length[i]};
    }
  }
}

}  // namespace
}  // namespace lefschetz::kernels

// Gauss-Legendre quadrature with an error estimate, one straight segment in each lane.
//
// The rule's error is about the integrand's Legendre coefficient of degree 32. The nodes give
// those up to degree 15, and their decay is carried on: never faster than what was observed, nor
// than the nearest singularity allows.
#pragma once

#include "kernels/integrand.hpp"
#include "kernels/math/legendre_rule.hpp"

namespace lefschetz::kernels {
namespace {

// A singularity that allows this decay in each degree leaves an error of 0.33^32 = 4e-16.
constexpr double kSlowestDecay = 0.33;
constexpr int kSamples = kNodes + 2;  // the nodes and the two ends

constexpr double sample_position(int k) {
  if (k == 0) return -1;
  return k == kSamples - 1 ? 1 : kRule.node[k - 1];
}

struct LivePart {
  Real from, to, peak, variation, live_variation;
};

/// Finds the samples at which the integrand matters, and the cells beside them.
LEFSCHETZ_INLINE LivePart live_part(const Real* h, const Vec* phi, double nu, Real threshold) {
  LivePart part{all(2), all(-1), h[0], all(0), all(0)};
  Real change[kSamples];
  Real lowest = h[0];
  for (int k = 1; k < kSamples; ++k) {
    change[k] = nu * abs1(phi[k] - phi[k - 1]);
    part.variation += change[k];
    part.peak = max(h[k], part.peak);
    lowest = min(h[k], lowest);
  }
  if (!any(lowest < threshold)) return {all(0), all(1), part.peak, part.variation, part.variation};
  // A peak between two samples rises above the higher by less than the drop to its neighbours.
  // The outermost cells are so short that a small share of the variation covers them.
  const Real hidden_at_end = 1e-4 * part.variation;
  Real before = h[0] + hidden_at_end;
#pragma GCC unroll 17
  for (int k = 1; k < kSamples; ++k) {
    Real here = h[k] + hidden_at_end;
    if (k + 1 < kSamples) {
      here = h[k] >= max(h[k - 1], h[k + 1]) ? 2.0 * h[k] - min(h[k - 1], h[k + 1]) : h[k];
    }
    const Mask dead = max(before, here) < threshold;
    part.from = dead ? part.from : min(part.from, all(0.5 * (sample_position(k - 1) + 1)));
    part.to = dead ? part.to : all(0.5 * (sample_position(k) + 1));
    part.live_variation = dead ? part.live_variation : part.live_variation + change[k];
    before = here;
  }
  return part;
}

/// 1 / rho of the widest Bernstein ellipse that is free of singularities. Its foci are the ends
/// of the segment, and the distances to them add up to (rho + 1 / rho) / 2 lengths.
LEFSCHETZ_INLINE Real decay_allowed(const Complex* singularities, int count, const Chord& c) {
  const auto distance = [](const Vec& gap) {
    const Real square = abs2(gap) + 1 / kHuge;
    return square * rough_inverse_sqrt(square);
  };
  Real least = all(kHuge);
  for (int j = 0; j < count; ++j) {
    const Vec gap = c.middle - all(singularities[j]);
    least = min(distance(gap - c.half) + distance(gap + c.half), least);
  }
  const Real x = min(c.length / least, all(1));
  return x / (1.0 + sqrt(1.0 - x * x));
}

/// The rule's error on [-1, 1]. `noise` is the rounding error of the values.
LEFSCHETZ_INLINE Real truncation(const Vec* f, Real allowed, Real noise) {
  Vec coefficient[kNullRules];
#pragma GCC unroll 6
  for (Vec& c : coefficient) c = constant(0);
  for (int k = 0; k < kNodes / 2; ++k) {
    const Vec even = f[k] + f[kNodes - 1 - k];
    const Vec odd = f[k] - f[kNodes - 1 - k];
#pragma GCC unroll 6
    for (int r = 0; r < kNullRules; ++r) {
      coefficient[r] = coefficient[r] + kRule.null[r][k] * (r % 2 == 0 ? even : odd);
    }
  }
  const Real low = abs1(coefficient[0]) + abs1(coefficient[1]) + 1 / kHuge;
  const Real middle = abs1(coefficient[2]) + abs1(coefficient[3]) + 1 / kHuge;
  const Real high = abs1(coefficient[4]) + abs1(coefficient[5]);
  // These decide correctness, and were set so that no random case underestimates its error. The
  // decay for exp(1 / z) is slower than for a pole at its place, and a fast decay may not last.
  constexpr double kEssentialSingularity = 1.15;
  constexpr double kFastestDecay = 0.18;
  const Real per_degree = max(kEssentialSingularity * allowed, all(kFastestDecay));
  // From here on, decays are those over two degrees.
  const Real observed = high > 8.0 * noise ? max(high / middle, middle / low) : Real{};
  const Real decay = min(max(observed, per_degree * per_degree), all(1));
  const Real decay4 = (decay * decay) * (decay * decay);
  return 2.0 * max(high, middle * decay) * decay4 * decay4;
}

/// What the integrands share on one vector of segments.
struct Setting {
  Chord chord;
  Real decay;         // of the Legendre coefficients in one degree, as the singularities allow
  double negligible;  // an integral below this need not be resolved
};

/// Applies the rule to the values f, and estimates its errors.
LEFSCHETZ_INLINE void apply_rule(const Integrand& integrand, const Setting& setting,
                                 const LivePart& part, const Vec* f, const Real* size, int lanes,
                                 SegmentSum* out) {
  const auto& [c, decay, negligible] = setting;
  Vec total = constant(0);
  Real l1_norm{};
  Real weighted_size{};
  for (int k = 0; k < kNodes; ++k) {
    total = total + kRule.weight[k] * f[k];
    const Real modulus = (0.8 * kRule.weight[k]) * abs1(f[k]);  // abs1 averages 1.27 moduli
    l1_norm += modulus;
    weighted_size += modulus * size[k];
  }
  // The exponent is rounded itself, and is taken at a rounded position.
  // So is a rational amplitude, whose logarithm changes by this along a segment beside its poles.
  constexpr double kAmplitudeChange = 4;
  const double of_amplitude = integrand.weight == Weight::kFunction ? kAmplitudeChange : 0;
  const Real from_position = 0.3 * (part.variation + of_amplitude) * abs1(c.middle) / c.length;
  const Real noise = kEpsilon * (integrand.nu * weighted_size + (4.0 + from_position) * l1_norm);
  const Real error = truncation(f, decay, noise);
  const Real decay2 = decay * decay;
  const Real decay8 = (decay2 * decay2) * (decay2 * decay2);
  const Real decay16 = decay8 * decay8;
  const Mask clear =
      (decay <= kSlowestDecay) | (10.0 * l1_norm * c.length * decay16 * decay16 <= negligible);
  const Vec value = total * c.half;
  const Real errors = 0.5 * c.length * error;
  const Real roundings = 0.5 * c.length * noise;
  const Real l1_norms = 0.5 * c.length * l1_norm;
  const Real variations = part.variation + amplitude_rate(integrand) * c.length;
  for (int i = 0; i < lanes; ++i) {
    SegmentSum& s = out[i];
    assign(s.value, value, i);
    s.error = errors[i];
    s.rounding = roundings[i];
    s.l1_norm = l1_norms[i];
    s.peak = part.peak[i];
    s.from = part.from[i];
    s.to = part.to[i];
    s.variation = variations[i];
    s.live_variation = part.live_variation[i];
    s.is_clear = clear[i] != 0;
  }
}

inline void gauss_legendre(const Integrands& integrands, double log_negligible,
                           const Segment* segments, int count, SegmentSum* out) {
  const double negligible = exp(all(log_negligible))[0];
  const int moments = moment_count(integrands.of[0]);
  for (int first = 0; first < count; first += kLanes) {
    Setting setting{chords(segments, first, count), Real{}, negligible};
    const Chord& c = setting.chord;
    for (int m = 0; m < integrands.count; ++m)
      setting.decay =
          max(decay_allowed(integrands.of[m].singularities, integrands.of[m].singularity_count, c),
              setting.decay);
    Vec z[kSamples];
    for (int k = 0; k < kSamples; ++k) z[k] = c.middle + sample_position(k) * c.half;
    const SharedPhases<kSamples> phases(integrands, z, kSamples);
    Real threshold = log_negligible - log_extent(integrands.of[0], c);
    if (moments > 1)
      threshold -= log_moment_bound(*integrands.of[0].moments, z, phases.psi(), kSamples);

    for (std::ptrdiff_t m = 0; m < integrands.count; ++m) {
      const Integrand& integrand = integrands.of[m];
      const double nu = integrand.nu;
      Vec phi[kSamples];
      Real size[kSamples];
      phases.evaluate(static_cast<int>(m), phi, size);
      Real h[kSamples];
      for (int k = 0; k < kSamples; ++k) h[k] = log_modulus(integrand, z[k], phi[k]);
      const LivePart part = live_part(h, phi, nu, threshold);

      Vec f[kMoments][kNodes];
      // Two short loops keep their constants in registers, and more iterations in flight.
      for (int k = 0; k < kNodes; ++k) f[0][k] = cis(nu * phi[k + 1].re);
      for (int k = 0; k < kNodes; ++k) f[0][k] = exp(-nu * phi[k + 1].im) * f[0][k];
      if (moments == 1) {
        apply_amplitude<kNodes>(integrand, z + 1, f[0]);
      } else {
        spread_over_moments<kNodes>(integrand, z + 1, phases.psi() + 1, f);
      }
      for (int q = 0; q < moments; ++q) {
        apply_rule(integrand, setting, part, f[q], size + 1, lesser(kLanes, count - first),
                   out + (m * moments + q) * count + first);
      }
    }
  }
}

}  // namespace
}  // namespace lefschetz::kernels

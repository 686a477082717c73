// Gauss-Legendre quadrature of a point mass in a shear, for a whole band of frequencies.
#pragma once

#include "kernels/embedded/interface.hpp"
#include "kernels/gauss_legendre.hpp"

namespace lefschetz::kernels {
namespace {

// The error of a segment is estimated at this many frequencies, an octave apart. At the lowest, a
// resolved segment neither oscillates much nor has faded.
constexpr int kOctavesTried = 5;
// Between the nodes, the phase departs from their values by 1% of its variation at most. So up to
// this many radians no peak can hide there.
constexpr double kMostRadians = 100;
// The error may peak between two of those frequencies. With this factor on its estimate, no random
// case underestimates it.
constexpr double kMargin = 2;

LEFSCHETZ_INLINE Vec value_of(const PartialFractions& f, const Vec& v, const Vec* inverses) {
  return f.slope * v + f.level + f.first[0] * inverses[0] + f.first[1] * inverses[1];
}

/// exp(i nu phase).
LEFSCHETZ_INLINE Vec wave_at(Real nu, const Vec& phase) {
  return exp(Vec{-nu * phase.im, nu * phase.re});
}

/// The integrand on one segment in each lane.
struct MassSamples {
  Vec phase[kSamples], root[kSamples];  // at the ends too
  Vec f[kMassAmplitudes][kNodes];       // without the exponential
  Vec rounding[kNodes];                 // as in kRoundingRow
};

LEFSCHETZ_INLINE void take_samples(const MassIntegrand& integrand, const Chord& c, MassSamples& s) {
  for (int k = 0; k < kSamples; ++k) {
    const Vec v = c.middle + sample_position(k) * c.half;
    const Vec u = exp(v);
    const Vec inverses[] = {inverse(constant(integrand.curvatures[0]) - u),
                            inverse(constant(integrand.curvatures[1]) - u)};
    s.phase[k] = value_of(integrand.phase, v, inverses);
    const Vec root = sqrt(inverses[0] * inverses[1]);
    s.root[k] = k == 0 ? root : times_sign(all(1), dot(root, s.root[k - 1])) * root;
    if (k == 0 || k > kNodes) continue;
    s.f[0][k - 1] = s.root[k];
    if (integrand.amplitude_count > 1) {
      const auto& [a, b] = inverses;
      const Vec each[] = {constant(1), v, a, b, a * a, b * b, a * b};
      for (int q = 1; q < integrand.amplitude_count; ++q)
        s.f[q][k - 1] = s.root[k] * (integrand.factors[q] * each[integrand.amplitudes[q]]);
    }
    // The last digits of v, of u and of the curvatures move each c - u.
    const Real shift = rough_modulus(u) * (1.0 + 0.25 * abs1(v));
    Vec& rounding = s.rounding[k - 1];
    rounding = {all(4), integrand.level_size + integrand.phase.slope * (1.0 + abs1(v))};
    for (int j = 0; j < 2; ++j) {
      const Real nearness = rough_modulus(inverses[j]);
      rounding.re += 0.25 * shift * nearness;
      const Real of_pole = (__builtin_fabs(integrand.curvatures[j]) + shift) * nearness;
      rounding.im += (integrand.pull_sizes[j] - integrand.phase.first[j] * of_pole) * nearness;
    }
  }
}

/// At least the modulus of the prefactor.
LEFSCHETZ_INLINE Real prefactor_bound(Real w) { return (0.5 / kPi) * sqrt(1.0 + kPi * w); }

/// The rule's largest error up to `top`, on [-1, 1] and with the prefactor. One that is lost in
/// rounding does not count: the sum over the nodes allows for it.
LEFSCHETZ_INLINE Real worst_error(const MassIntegrand& integrand, const MassSamples& s, Real top,
                                  Real decay) {
  Real nu = top * (1.0 / (1 << (kOctavesTried - 1)));
  Vec waves[kNodes];
  for (int k = 0; k < kNodes; ++k) waves[k] = wave_at(nu, s.phase[k + 1]);
  Real worst{};
  for (int octave = 0; octave < kOctavesTried; ++octave, nu += nu) {
    const Mask counts = nu >= 0.6 * integrand.lowest_nu;
    const Real factor = counts ? prefactor_bound(integrand.mass * nu) : all(0);
    for (int q = 0; q < integrand.amplitude_count && any(counts); ++q) {
      Vec f[kNodes];
      Real noise{};
      for (int k = 0; k < kNodes; ++k) {
        f[k] = s.f[q][k] * waves[k];
        noise += (kEpsilon * kRule.weight[k]) * abs1(f[k]) *
                 (s.rounding[k].re + nu * s.rounding[k].im + (1.0 * (1 << octave)));
      }
      const Real error = truncation(f, decay, noise);
      worst = max(worst, error < 0.02 * noise ? all(0) : factor * error);
    }
    for (Vec& wave : waves) wave = wave * wave;
  }
  return worst;
}

LEFSCHETZ_INLINE void keep_nodes(const MassIntegrand& integrand, const MassSamples& s,
                                 const Chord& c, MassSegment* const* segments, int lanes,
                                 NodeRow* rows) {
  for (int k = 0; k < kNodes; ++k) {
    const auto keep = [&](int row, const Vec& value) {
      for (int i = 0; i < lanes; ++i) {
        NodeRow& to = rows[segments[i]->first_row + row];
        to.re[k] = value.re[i];
        to.im[k] = value.im[i];
      }
    };
    keep(kPhaseRow, s.phase[k + 1]);
    keep(kRoundingRow, s.rounding[k]);
    for (int q = 0; q < integrand.amplitude_count; ++q)
      keep(kFirstWeightRow + q, s.f[q][k] * (kRule.weight[k] * c.half));
  }
}

inline void sample_mass(const MassIntegrand& integrand, MassSegment* const* segments, int count,
                        NodeRow* rows) {
  for (int first = 0; first < count; first += kLanes) {
    const int lanes = lesser(kLanes, count - first);
    const Vec from = gather_complex(first, count, [&](int i) { return &segments[i]->ends.a; });
    const Vec to = gather_complex(first, count, [&](int i) { return &segments[i]->ends.b; });
    const Chord c{0.5 * (from + to), 0.5 * (to - from), sqrt(abs2(to - from))};
    MassSamples s;
    take_samples(integrand, c, s);

    Real earliest = s.phase[0].re;
    Real latest = earliest;
    Real depth = s.phase[0].im;
    Real variation{};
    for (int k = 1; k < kSamples; ++k) {
      earliest = min(earliest, s.phase[k].re);
      latest = max(latest, s.phase[k].re);
      depth = min(depth, s.phase[k].im);
      variation += abs1(s.phase[k] - s.phase[k - 1]);
    }
    Real largest_f{};
    for (int q = 0; q < integrand.amplitude_count; ++q) {
      for (const Vec& f : s.f[q]) largest_f = max(largest_f, abs1(f));
    }
    const Real highest = all(integrand.highest_nu);
    const Real share =
        largest_f * c.length * prefactor_bound(integrand.mass * highest) / integrand.negligible;
    const Real fades_at = max(log_bound(share), all(2)) / max(depth, all(1e-100));
    const Real top = min(fades_at, highest);

    const Real decay = decay_allowed(integrand.singularities, 4, c);
    const Real decay4 = (decay * decay) * (decay * decay);
    const Real decay16 = (decay4 * decay4) * (decay4 * decay4);
    const Mask is_clear =
        (decay <= kSlowestDecay) | ((decay < 0.5) & (share * decay16 * decay16 < 1.0));
    // A chord that cuts a corner of the contour may reach where the integrand grows.
    const Real sag = min(min(s.phase[0].im, s.phase[kSamples - 1].im), all(0)) - depth;
    const Mask is_resolved = is_clear & (top * variation <= kMostRadians) & (highest * sag <= 1.0);
    Real worst{};
    if (any(is_resolved)) {
      worst = worst_error(integrand, s, is_resolved ? top : all(0), decay);
      keep_nodes(integrand, s, c, segments + first, lanes, rows);
    }
    for (int i = 0; i < lanes; ++i) {
      MassSegment& segment = *segments[first + i];
      assign(segment.roots[0], s.root[0], i);
      assign(segment.roots[1], s.root[kSamples - 1], i);
      segment.earliest = earliest[i];
      segment.latest = latest[i];
      segment.depth = depth[i];
      segment.fades_at = fades_at[i];
      segment.error = fades_at[i] < integrand.lowest_nu ? 0 : kMargin * c.length[i] * worst[i];
      segment.is_resolved = is_resolved[i] != 0;
    }
  }
}

/// sum_n f_n exp(i nu phase_n) = exp(i half_width t delay) sum_k t^k sum_n f_n exp(i centre
/// phase_n) (i half_width (phase_n - delay))^k / k!. Each segment adds only as many terms as it
/// needs.
inline ExpansionErrors expand_mass(const MassExpansion& expansion,
                                   const MassSegment* const* segments, int count,
                                   const NodeRow* rows, Series& series) {
  constexpr int kVectors = kNodes / kLanes;
  const auto& [amplitude, centre, half_width, delay, negligible] = expansion;
  Vec sums[kSeriesTerms];
  int size = 0;
  Real left_out{};
  Real of_terms{};
  Real squared_noise{};
  for (int n = 0; n < count; ++n) {
    const NodeRow* own = rows + segments[n]->first_row;
    Vec terms[kVectors];
    Vec offsets[kVectors];
    Real widest{};
    for (std::ptrdiff_t v = 0; v < kVectors; ++v) {
      const auto at = [&](int row) {
        return Vec{load(own[row].re + v * kLanes), load(own[row].im + v * kLanes)};
      };
      const Vec phase = at(kPhaseRow);
      const Vec f = segments[n]->sign * at(kFirstWeightRow + amplitude);
      const Real most = rough_modulus(f) * exp(half_width * abs(phase.im) - centre * phase.im);
      const Mask is_live = most > negligible;
      terms[v] = choose(is_live, f * wave_at(all(centre), phase), constant(0));
      offsets[v] = choose(is_live, half_width * Vec{-phase.im, phase.re - delay}, constant(0));
      widest = max(widest, rough_modulus(offsets[v]));
      left_out += is_live ? all(0) : most;
      const Real noise = most * (at(kRoundingRow).re + (centre + half_width) * at(kRoundingRow).im);
      squared_noise += noise * noise;
    }
    // From this power on, each term is less than 0.8 of the one before.
    const double falling = 1.4 * largest(widest);
    for (int k = 0;; ++k) {
      Vec total = k < size ? sums[k] : constant(0);
      Real moduli{};
      const double ratio = 1.0 / (k + 1);
#pragma GCC unroll 4
      for (int v = 0; v < kVectors; ++v) {
        total = total + terms[v];
        terms[v] = terms[v] * (ratio * offsets[v]);
        moduli += abs1(terms[v]);
      }
      sums[k] = total;
      of_terms += moduli;
      if (k + 1 < kSeriesTerms && (k + 1 < falling || any(moduli > negligible))) continue;
      left_out += (k + 1 < falling ? kHuge : 3.0) * moduli;
      size = size > k ? size : k + 1;
      break;
    }
  }
  assign(series.anchor, 0, half_width * delay);
  series.size = size;
  series.chebyshev = false;
  for (int k = 0; k < size; ++k) assign(series.coefficients[k], sum(sums[k].re), sum(sums[k].im));
  // The nodes are rounded independently. The factor allows for what they share, and for chance.
  constexpr double kOfNoise = 2;
  return {sum(left_out),
          kEpsilon * (0.5 * sum(of_terms) + kOfNoise * __builtin_sqrt(sum(squared_noise)))};
}

}  // namespace
}  // namespace lefschetz::kernels

// Turns a quadrature sum into Taylor series in a parameter t, and sums those:
//
//     sum_n f_n exp(s_n t) = exp(anchor t) sum_k t^k / k! sum_n f_n (s_n - anchor)^k.
#pragma once

#include "kernels/integrand.hpp"
#include "kernels/math/legendre_rule.hpp"

namespace lefschetz::kernels {
namespace {

inline void nodes(const Integrand& integrand, const Function* slope, double rate,
                  const Segment* segments, int count, const Nodes& out) {
  for (std::ptrdiff_t i = 0; i < count; ++i) {
    const Vec middle = 0.5 * (all(segments[i].a) + all(segments[i].b));
    const Vec half = 0.5 * (all(segments[i].b) - all(segments[i].a));
    constexpr int kVectors = kNodes / kLanes;
    Vec z[kVectors];
    Vec f[kMoments][kVectors];
    Vec s[kVectors];
    Real size[kVectors];
    for (std::ptrdiff_t v = 0; v < kVectors; ++v)
      z[v] = middle + load(kRule.node + v * kLanes) * half;
    const Integrands one{&integrand, 1};
    const SharedPhases<kVectors> phases(one, z, kVectors);
    phases.evaluate(0, f[0], size);
    if (slope == nullptr) {
      for (int v = 0; v < kVectors; ++v) s[v] = f[0][v];
    } else {
      evaluate_values(*slope, {z, kVectors, s, size});
    }
    for (std::ptrdiff_t v = 0; v < kVectors; ++v) {
      f[0][v] = (load(kRule.weight + v * kLanes) * half) * oscillation(integrand.nu, f[0][v]);
    }
    if (integrand.moments == nullptr) {
      apply_amplitude<kVectors>(integrand, z, f[0]);
    } else {
      spread_over_moments<kVectors>(integrand, z, phases.psi(), f);
    }
    for (std::ptrdiff_t v = 0; v < kVectors; ++v) {
      const std::ptrdiff_t at = i * kNodes + v * kLanes;
      for (int q = 0; q < moment_count(integrand); ++q) {
        store(out.f_re[q] + at, f[q][v].re);
        store(out.f_im[q] + at, f[q][v].im);
      }
      store(out.s_re + at, -rate * s[v].im);
      store(out.s_im + at, rate * s[v].re);
    }
  }
}

inline double expand(const Nodes& nodes, int q, int first_segment, int segments, Series& series,
                     double& l1_norm) {
  static constexpr auto kInverseFactorial = inverse_factorials<kSeriesTerms>(0, 1, 1);
  constexpr int kInFlight = kLanes == 8 ? 2 : 4;
  Vec power_sum[kSeriesTerms];
  for (int k = 0; k < series.size; ++k) power_sum[k] = constant(0);
  Real bound{};
  Real moduli{};
  const int end = (first_segment + segments) * kNodes;
  for (int first = first_segment * kNodes; first < end; first += kInFlight * kLanes) {
    Vec f[kInFlight];
    Vec offset[kInFlight];
#pragma GCC unroll 4
    for (int v = 0; v < kInFlight; ++v) {
      const int at = first + v * kLanes;
      f[v] = {load(nodes.f_re[q] + at), load(nodes.f_im[q] + at)};
      offset[v] = Vec{load(nodes.s_re + at), load(nodes.s_im + at)} - all(series.anchor);
      const Real offset2 = abs2(offset[v]) + 1 / kHuge;
      moduli += abs1(f[v]);
      bound += abs1(f[v]) * exp(offset2 * rough_inverse_sqrt(offset2));
    }
    for (int k = 0; k < series.size; ++k) {
      Vec total = power_sum[k];
#pragma GCC unroll 4
      for (int v = 0; v < kInFlight; ++v) {
        total = total + f[v];
        f[v] = f[v] * offset[v];
      }
      power_sum[k] = total;
    }
  }
  for (int k = 0; k < series.size; ++k) {
    assign(series.coefficients[k], kInverseFactorial.of[k] * sum(power_sum[k].re),
           kInverseFactorial.of[k] * sum(power_sum[k].im));
  }
  l1_norm += 0.8 * sum(moduli);
  return sum(bound);
}

constexpr int kChains = 4;  // independent chains of multiplications, to hide their latency

LEFSCHETZ_INLINE void clear(Vec* chains) {
#pragma GCC unroll 4
  for (int v = 0; v < kChains; ++v) chains[v] = constant(0);
}

LEFSCHETZ_INLINE void sum_powers(const Series& series, const Real* x, Vec* p) {
  for (int k = series.size - 1; k >= 0; --k) {
    const Vec coefficient = all(series.coefficients[k]);
#pragma GCC unroll 4
    for (int v = 0; v < kChains; ++v) p[v] = x[v] * p[v] + coefficient;
  }
}

/// Clenshaw's recurrence.
LEFSCHETZ_INLINE void sum_chebyshev(const Series& series, const Real* x, Vec* p) {
  Vec after[kChains];
  clear(after);
  for (int k = series.size - 1; k >= 0; --k) {
    const Vec coefficient = all(series.coefficients[k]);
#pragma GCC unroll 4
    for (int v = 0; v < kChains; ++v) {
      const Vec current = (k > 0 ? 2.0 * x[v] : x[v]) * p[v] + (coefficient - after[v]);
      after[v] = p[v];
      p[v] = current;
    }
  }
}

inline void sum_series(const Series* series, int groups, int moments, double chirp, const double* t,
                       int count, Complex* out) {
  for (int first = 0; first < count; first += kChains * kLanes) {
    Real x[kChains];
    Vec total[kMoments][kChains];
    for (int q = 0; q < moments; ++q) clear(total[q]);
    for (int v = 0; v < kChains; ++v) x[v] = load_some(t, first + v * kLanes, count);
    for (const Series* s = series; s < series + std::ptrdiff_t{groups} * moments; s += moments) {
      Vec wave[kChains];
      for (int v = 0; v < kChains; ++v) wave[v] = cis((im(s->anchor) + chirp * x[v]) * x[v]);
      for (int v = 0; v < kChains && re(s->anchor) != 0; ++v)
        wave[v] = exp(re(s->anchor) * x[v]) * wave[v];
      for (int q = 0; q < moments; ++q) {
        Vec p[kChains];
        clear(p);
        if (s[q].chebyshev) {
          sum_chebyshev(s[q], x, p);
        } else {
          sum_powers(s[q], x, p);
        }
#pragma GCC unroll 4
        for (int v = 0; v < kChains; ++v) total[q][v] = multiply_add(p[v], wave[v], total[q][v]);
      }
    }
    for (std::ptrdiff_t q = 0; q < moments; ++q) {
      for (int v = 0; v < kChains; ++v) {
        const int at = first + v * kLanes;
        if (at < count) scatter(out + q * count + at, total[q][v], count - at);
      }
    }
  }
}

}  // namespace
}  // namespace lefschetz::kernels

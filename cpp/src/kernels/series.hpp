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
    Vec f[kVectors];
    Vec s[kVectors];
    Real size[kVectors];
    for (std::ptrdiff_t v = 0; v < kVectors; ++v)
      z[v] = middle + load(kRule.node + v * kLanes) * half;
    evaluate_values(integrand.phase, {z, kVectors, f, size});
    if (slope == nullptr) {
      for (int v = 0; v < kVectors; ++v) s[v] = f[v];
    } else {
      evaluate_values(*slope, {z, kVectors, s, size});
    }
    for (std::ptrdiff_t v = 0; v < kVectors; ++v) {
      f[v] = (load(kRule.weight + v * kLanes) * half) * oscillation(integrand.nu, f[v]);
    }
    apply_amplitude<kVectors>(integrand, z, f);
    for (std::ptrdiff_t v = 0; v < kVectors; ++v) {
      const std::ptrdiff_t at = i * kNodes + v * kLanes;
      store(out.f_re + at, f[v].re);
      store(out.f_im + at, f[v].im);
      store(out.s_re + at, -rate * s[v].im);
      store(out.s_im + at, rate * s[v].re);
    }
  }
}

inline double expand(const Nodes& nodes, int first_segment, int segments, Series& series,
                     double& l1_norm) {
  static constexpr auto kInverseFactorial = inverse_factorials<kSeriesTerms>(0, 1, 1);
  constexpr int kInFlight = kLanes == 8 ? 2 : 4;
  Vec moment[kSeriesTerms];
  for (int k = 0; k < series.size; ++k) moment[k] = constant(0);
  Real bound{};
  Real moduli{};
  const int end = (first_segment + segments) * kNodes;
  for (int first = first_segment * kNodes; first < end; first += kInFlight * kLanes) {
    Vec f[kInFlight];
    Vec offset[kInFlight];
#pragma GCC unroll 4
    for (int v = 0; v < kInFlight; ++v) {
      const int at = first + v * kLanes;
      f[v] = {load(nodes.f_re + at), load(nodes.f_im + at)};
      offset[v] = Vec{load(nodes.s_re + at), load(nodes.s_im + at)} - all(series.anchor);
      const Real offset2 = abs2(offset[v]) + 1 / kHuge;
      moduli += abs1(f[v]);
      bound += abs1(f[v]) * exp(offset2 * rough_inverse_sqrt(offset2));
    }
    for (int k = 0; k < series.size; ++k) {
      Vec total = moment[k];
#pragma GCC unroll 4
      for (int v = 0; v < kInFlight; ++v) {
        total = total + f[v];
        f[v] = f[v] * offset[v];
      }
      moment[k] = total;
    }
  }
  for (int k = 0; k < series.size; ++k) {
    assign(series.coefficients[k], kInverseFactorial.of[k] * sum(moment[k].re),
           kInverseFactorial.of[k] * sum(moment[k].im));
  }
  l1_norm += 0.8 * sum(moduli);
  return sum(bound);
}

inline double sum_with_cylinder(const Nodes& nodes, const Segment* all_segments, int first_segment,
                                int segments, Weight weight, double wavenumber,
                                const Complex& anchor, double t, Complex& out) {
  Vec total = constant(0);
  Real l1_norm{};
  for (std::ptrdiff_t i = first_segment; i < first_segment + segments; ++i) {
    const Vec middle = (0.5 * wavenumber) * (all(all_segments[i].a) + all(all_segments[i].b));
    const Vec half = (0.5 * wavenumber) * (all(all_segments[i].b) - all(all_segments[i].a));
    for (int k = 0; k < kNodes; k += kPair * kLanes) {
      const Vec w[] = {middle + load(kRule.node + k) * half,
                       middle + load(kRule.node + k + kLanes) * half};
      Vec cylinder[kPair];
      cylinder_function(weight, w, cylinder);
#pragma GCC unroll 2
      for (std::ptrdiff_t v = 0; v < kPair; ++v) {
        const std::ptrdiff_t at = i * kNodes + k + v * kLanes;
        const Vec offset = Vec{load(nodes.s_re + at), load(nodes.s_im + at)} - all(anchor);
        const Vec f =
            Vec{load(nodes.f_re + at), load(nodes.f_im + at)} * cylinder[v] * exp(t * offset);
        total = total + f;
        l1_norm += abs1(f);
      }
    }
  }
  assign(out, sum(total.re), sum(total.im));
  return 0.8 * sum(l1_norm);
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

inline void sum_series(const Series* series, int series_count, double chirp, const double* t,
                       int count, Complex* out) {
  for (int first = 0; first < count; first += kChains * kLanes) {
    Real x[kChains];
    Vec total[kChains];
    clear(total);
    for (int v = 0; v < kChains; ++v) {
      const int at = first + v * kLanes;
      x[v] = at + kLanes <= count ? load(t + at) : gather(at, count, [&](int i) { return t[i]; });
    }
    for (const Series* s = series; s < series + series_count; ++s) {
      Vec p[kChains];
      clear(p);
      if (s->chebyshev) {
        sum_chebyshev(*s, x, p);
      } else {
        sum_powers(*s, x, p);
      }
#pragma GCC unroll 4
      for (int v = 0; v < kChains; ++v) {
        if (first + v * kLanes >= count) break;
        const Vec exponent{re(s->anchor) * x[v], (im(s->anchor) + chirp * x[v]) * x[v]};
        total[v] = multiply_add(p[v], exp(exponent), total[v]);
      }
    }
    for (int i = 0; i < lesser(kChains * kLanes, count - first); ++i) {
      assign(out[first + i], total[i / kLanes], i % kLanes);
    }
  }
}

}  // namespace
}  // namespace lefschetz::kernels

// The quadrature sum of a round lens as a function of a parameter t that its cylinder function
// holds too: the sum over the nodes of f exp(s t) C((wavenumber + change t) z).
#pragma once

#include "kernels/integrand.hpp"
#include "kernels/math/legendre_rule.hpp"

namespace lefschetz::kernels {
namespace {

template <int Moments>
LEFSCHETZ_INLINE void sum_moments_with_cylinder(const Nodes& nodes, const Segment* all_segments,
                                                int first_segment, int segments, Weight weight,
                                                double wavenumber, const Complex& anchor, double t,
                                                Complex* totals, double* l1_norms) {
  Vec total[Moments];
  Real l1_norm[Moments] = {};
  for (Vec& each : total) each = constant(0);
  for (std::ptrdiff_t i = first_segment; i < first_segment + segments; ++i) {
    const Vec middle = (0.5 * wavenumber) * (all(all_segments[i].a) + all(all_segments[i].b));
    const Vec half = (0.5 * wavenumber) * (all(all_segments[i].b) - all(all_segments[i].a));
    for (int k = 0; k < kNodes; k += kPair * kLanes) {
      const Vec w[] = {middle + load(kRule.node + k) * half,
                       middle + load(kRule.node + k + kLanes) * half};
      Vec cylinder[2][kPair];
      cylinder_function<0>(weight, w, cylinder[0]);
      if constexpr (Moments > 1) cylinder_function<1>(weight, w, cylinder[1]);
#pragma GCC unroll 2
      for (std::ptrdiff_t v = 0; v < kPair; ++v) {
        const std::ptrdiff_t at = i * kNodes + k + v * kLanes;
        const Vec change =
            exp(t * (Vec{load(nodes.s_re + at), load(nodes.s_im + at)} - all(anchor)));
#pragma GCC unroll 4
        for (int q = 0; q < Moments; ++q) {
          const Vec f = Vec{load(nodes.f_re[q] + at), load(nodes.f_im[q] + at)} *
                        (cylinder[q == 1 ? 1 : 0][v] * change);
          total[q] = total[q] + f;
          l1_norm[q] += abs1(f);
        }
      }
    }
  }
  for (int q = 0; q < Moments; ++q) {
    assign(totals[q], sum(total[q].re), sum(total[q].im));
    l1_norms[q] = 0.8 * sum(l1_norm[q]);
  }
}

inline void sum_with_cylinder(const Nodes& nodes, const Segment* all_segments, int first_segment,
                              int segments, Weight weight, double wavenumber, const Complex& anchor,
                              double t, Complex* totals, double* l1_norms) {
  if (nodes.moments == 1) {
    sum_moments_with_cylinder<1>(nodes, all_segments, first_segment, segments, weight, wavenumber,
                                 anchor, t, totals, l1_norms);
  } else {
    sum_moments_with_cylinder<kMoments>(nodes, all_segments, first_segment, segments, weight,
                                        wavenumber, anchor, t, totals, l1_norms);
  }
}

/// The successive derivatives at t = 0 of exp(s t) J0(w (1 + rho t)) and of its twin with -i J1.
///
/// With a, b = exp(s t) (J0 +- i J1) / 2, Bessel's equation reads a' = (s + i rho w) a - c and
/// b' = (s - i rho w) b + c, where (1 + rho t) c = rho (a - b) / 2.
struct BesselDerivatives {
  Vec a, b, c;
  Vec rate_of_a, rate_of_b;

  /// From the derivative of order k to the next.
  LEFSCHETZ_INLINE void advance(double rho, int k) {
    c = (0.5 * rho) * (a - b) - (rho * k) * c;
    a = multiply_add(rate_of_a, a, {-c.re, -c.im});
    b = multiply_add(rate_of_b, b, c);
  }
};

// J0 and J1 are means over an angle of exp(i w cos angle). So a derivative of order k is at most
// exp |Im w| times the k-th power of the larger rate, which bounds the remainder of the series.
template <int Moments>
LEFSCHETZ_INLINE void expand_moments_with_bessel(const Nodes& nodes, const Segment* all_segments,
                                                 int first_segment, int segments,
                                                 const BesselPiece& piece, BesselSeries& out) {
  static constexpr auto kInverseFactorial = inverse_factorials<kSeriesTerms + 1>(0, 1, 1);
  constexpr int kTermsAtOnce = 4;
  static_assert(kSeriesTerms % kTermsAtOnce == 0);
  const double wavenumber = piece.wavenumber + piece.change * piece.centre;
  const double rho = piece.change * piece.half_width / wavenumber;
  Vec sums[kSeriesTerms][Moments];
  int size = 0;
  Real l1_norm[Moments] = {};
  Real summands[Moments] = {};
  Real remainder[Moments] = {};
  const int end = (first_segment + segments) * kNodes;
  for (int first = first_segment * kNodes; first < end; first += kPair * kLanes) {
    const Segment& segment = all_segments[first / kNodes];
    const Vec middle = (0.5 * wavenumber) * (all(segment.a) + all(segment.b));
    const Vec half = (0.5 * wavenumber) * (all(segment.b) - all(segment.a));
    const double* const abscissas = kRule.node + first % kNodes;
    const Vec w[] = {middle + load(abscissas) * half, middle + load(abscissas + kLanes) * half};
    Vec zeroth[kPair];
    Vec twin[kPair];
    cylinder_function<0>(Weight::kBessel, w, zeroth);
    cylinder_function<1>(Weight::kBessel, w, twin);

    BesselDerivatives waves[kPair];
    Vec f[kPair][Moments];
    Real bound[Moments] = {};  // of the nodes' values, whatever the angle
    Real rate{};
    for (std::ptrdiff_t v = 0; v < kPair; ++v) {
      const std::ptrdiff_t at = first + v * kLanes;
      const Vec s = Vec{load(nodes.s_re + at), load(nodes.s_im + at)} - all(piece.anchor);
      const Vec turning = rho * Vec{-w[v].im, w[v].re};
      waves[v] = {0.5 * (zeroth[v] - twin[v]), 0.5 * (zeroth[v] + twin[v]), constant(0),
                  piece.half_width * s + turning, piece.half_width * s - turning};
      const Real own_rate = sqrt(max(abs2(waves[v].rate_of_a), abs2(waves[v].rate_of_b)));
      const Real growth = exp(abs(w[v].im));
      const Real largest_sum = (abs1(waves[v].a) + abs1(waves[v].b)) * exp(own_rate);
      const Vec shift = piece.centre == 0 ? constant(1) : exp(piece.centre * s);
      rate = max(rate, own_rate);
      for (int q = 0; q < Moments; ++q) {
        f[v][q] = shift * Vec{load(nodes.f_re[q] + at), load(nodes.f_im[q] + at)};
        l1_norm[q] += abs1(f[v][q] * (q == 1 ? twin[v] : zeroth[v]));
        summands[q] += abs1(f[v][q]) * largest_sum;
        bound[q] += abs1(f[v][q]) * growth;
      }
    }

    Real heaviest = bound[0];
    for (int q = 1; q < Moments; ++q) heaviest = max(heaviest, bound[q]);
    const Real rate4 = (rate * rate) * (rate * rate);
    Real power = all(1);
    Real rest;  // of the series of exp(rate), past its first k terms
    int k = 0;
    do {
      for (const int last = k + kTermsAtOnce; k < last; ++k) {
#pragma GCC unroll 4
        for (int q = 0; q < Moments; ++q) {
          Vec total = k < size ? sums[k][q] : constant(0);
#pragma GCC unroll 2
          for (int v = 0; v < kPair; ++v) {
            const BesselDerivatives& d = waves[v];
            total = multiply_add(f[v][q], q == 1 ? d.b - d.a : d.b + d.a, total);
          }
          sums[k][q] = total;
        }
#pragma GCC unroll 2
        for (BesselDerivatives& wave : waves) wave.advance(rho, k);
      }
      power *= rate4;
      const Real room = 1.0 - rate * (1.0 / (k + 1));
      rest = room > 0.0 ? power * kInverseFactorial.of[k] / room : all(kHuge);
    } while (k < kSeriesTerms && any(rest * heaviest > piece.negligible));
    size = k > size ? k : size;
    const Real whole = exp(rate);
    for (int q = 0; q < Moments; ++q) remainder[q] += bound[q] * min(rest, whole);
  }
  for (int q = 0; q < Moments; ++q) {
    Series& series = out.series[q];
    series.size = size;
    for (int k = 0; k < size; ++k) {
      assign(series.coefficients[k], kInverseFactorial.of[k] * sum(sums[k][q].re),
             kInverseFactorial.of[k] * sum(sums[k][q].im));
    }
    out.truncation[q] = sum(remainder[q]);
    out.rounding[q] = kEpsilon * sum(summands[q]);
    out.l1_norm[q] = 0.8 * sum(l1_norm[q]);
  }
}

inline void expand_with_bessel(const Nodes& nodes, const Segment* all_segments, int first_segment,
                               int segments, const BesselPiece& piece, BesselSeries& out) {
  if (nodes.moments == 1) {
    expand_moments_with_bessel<1>(nodes, all_segments, first_segment, segments, piece, out);
  } else {
    expand_moments_with_bessel<kMoments>(nodes, all_segments, first_segment, segments, piece, out);
  }
}

}  // namespace
}  // namespace lefschetz::kernels

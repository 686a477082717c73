// The Bessel functions J0 and J1 and their two Hankel halves, in the right half-plane.
#pragma once

#include "kernels/math/elementary.hpp"
#include "numerics/double_double.hpp"

namespace lefschetz::kernels {
namespace {

constexpr int kPair = 2;  // vectors that are worked on together, to hide their latency
constexpr int kHankelTerms = 24;

/// The a_k(order) of DLMF 10.17.1.
constexpr Coefficients<kHankelTerms> hankel_coefficients(int order) {
  Coefficients<kHankelTerms> c{{1}};
  for (int k = 1; k < kHankelTerms; ++k) {
    c.of[k] = c.of[k - 1] * (4 * order * order - (2 * k - 1) * (2 * k - 1)) / (8.0 * k);
  }
  return c;
}

/// H0(w) exp(-i w) / 2 = root (even + odd), and its twin of the second kind is i root (even - odd).
/// The same holds for -i H1, but that `even` and `odd` are swapped and change sign.
struct HankelSeries {
  Vec root, even, odd;
};

template <int Order>
LEFSCHETZ_INLINE void hankel_series(const Vec* w, HankelSeries* out) {
  static constexpr auto kSeries = hankel_coefficients(Order);
  const auto i_over = [](const Vec& z) { return inverse({z.im, -z.re}); };
  const Vec x[] = {i_over(w[0]), i_over(w[1])};
  const Vec x2[] = {x[0] * x[0], x[1] * x[1]};
  // exp(-i pi / 4) / sqrt(2 pi w) = sqrt(-x / 2 pi).
#pragma GCC unroll 2
  for (int v = 0; v < kPair; ++v) out[v].root = sqrt((-0.5 / kPi) * x[v]);
  // Twelve terms reach 1e-15 from |w| = 50 on.
  const int terms = any(min(abs2(w[0]), abs2(w[1])) < 50.0 * 50.0) ? kHankelTerms : 12;
  Vec even[] = {constant(kSeries.of[terms - 2]), constant(kSeries.of[terms - 2])};
  Vec odd[] = {constant(kSeries.of[terms - 1]), constant(kSeries.of[terms - 1])};
  for (int k = terms - 4; k >= 0; k -= 2) {
#pragma GCC unroll 2
    for (int v = 0; v < kPair; ++v) {
      even[v] = multiply_add(even[v], x2[v], kSeries.of[k]);
      odd[v] = multiply_add(odd[v], x2[v], kSeries.of[k + 1]);
    }
  }
#pragma GCC unroll 2
  for (int v = 0; v < kPair; ++v) {
    out[v].even = Order == 0 ? even[v] : -1.0 * (odd[v] * x[v]);
    out[v].odd = Order == 0 ? odd[v] * x[v] : -1.0 * even[v];
  }
}

LEFSCHETZ_INLINE Vec outgoing(const HankelSeries& s) { return s.even + s.odd; }
LEFSCHETZ_INLINE Vec incoming(const HankelSeries& s) {
  return {s.odd.im - s.even.im, s.even.re - s.odd.re};
}

constexpr int kChebyshevTerms = 32;  // enough also at 30 degrees from the axis
constexpr double kChebyshevRange = 20;

/// J0(2 a x) is the sum of (-1)^k J_k(a)^2 T_2k(x), each term but the first taken twice. The J_k
/// come from Miller's recurrence, scaled so that those weights add up to 1.
consteval Coefficients<kChebyshevTerms> bessel_chebyshev() {
  DoubleDouble weight[kChebyshevTerms] = {};
  DoubleDouble above = 0;
  DoubleDouble here = 1e-30;
  DoubleDouble total = 0;
  for (int k = 2 * kChebyshevTerms; k >= 0; --k) {
    const DoubleDouble square = (k > 0 ? 2 : 1) * here * here;
    total = total + square;
    if (k < kChebyshevTerms) weight[k] = k % 2 == 0 ? square : 0 - square;
    const DoubleDouble below = 4 * k * here / kChebyshevRange - above;
    above = here;
    here = below;
  }
  Coefficients<kChebyshevTerms> c{};
  for (int k = 0; k < kChebyshevTerms; ++k) c.of[k] = (weight[k] / total).high;
  return c;
}

/// The series of J1(w) / w = -J0'(w) / w, by the recurrence for the derivative of the one above.
consteval Coefficients<kChebyshevTerms> first_order_chebyshev() {
  const auto zeroth = bessel_chebyshev();
  Coefficients<kChebyshevTerms> c{};
  for (int k = kChebyshevTerms - 2; k >= 0; --k) {
    c.of[k] = (k + 2 < kChebyshevTerms ? c.of[k + 2] : 0) -
              8 * (k + 1) * zeroth.of[k + 1] / (kChebyshevRange * kChebyshevRange);
  }
  c.of[0] /= 2;
  return c;
}

/// J0 or -i J1, from the sum of a series for J0 or J1 / w.
template <int Order>
LEFSCHETZ_INLINE Vec with_leading_power(const Vec& w, const Vec& series) {
  if constexpr (Order == 1) return Vec{w.im, -w.re} * series;
  return series;
}

template <int Order>
LEFSCHETZ_INLINE void bessel_by_chebyshev(const Vec* w, Vec* out) {
  static constexpr auto kSeries = Order == 0 ? bessel_chebyshev() : first_order_chebyshev();
  const auto argument = [&](int v) {
    return (4 / (kChebyshevRange * kChebyshevRange)) * (w[v] * w[v]) - 2.0;
  };
  const Vec twice[] = {argument(0), argument(1)};
  Vec next[] = {constant(0), constant(0)};
  Vec after[] = {constant(0), constant(0)};
#pragma GCC unroll 2
  for (int k = kChebyshevTerms - 1; k >= 0; --k) {
#pragma GCC unroll 2
    for (int v = 0; v < kPair; ++v) {
      const Vec current = multiply_add(k > 0 ? twice[v] : 0.5 * twice[v], next[v],
                                       {kSeries.of[k] - after[v].re, -after[v].im});
      after[v] = next[v];
      next[v] = current;
    }
  }
  for (int v = 0; v < kPair; ++v) out[v] = with_leading_power<Order>(w[v], next[v]);
}

constexpr int kTaylorTerms = 16;

/// (-1 / 4)^k / (2^order k! (k + order)!)
constexpr Coefficients<kTaylorTerms> bessel_taylor(int order) {
  Coefficients<kTaylorTerms> c{{order == 0 ? 1 : 0.5}};
  for (int k = 1; k < kTaylorTerms; ++k) c.of[k] = -c.of[k - 1] / (4.0 * k * (k + order));
  return c;
}

template <int Order>
LEFSCHETZ_INLINE void bessel_by_taylor(const Vec* w, int terms, Vec* out) {
  static constexpr auto kSeries = bessel_taylor(Order);
  const Vec w2[] = {w[0] * w[0], w[1] * w[1]};
  Vec total[] = {constant(kSeries.of[terms - 1]), constant(kSeries.of[terms - 1])};
  for (int k = terms - 2; k >= 0; --k) {
#pragma GCC unroll 2
    for (int v = 0; v < kPair; ++v) total[v] = multiply_add(total[v], w2[v], kSeries.of[k]);
  }
  for (int v = 0; v < kPair; ++v) out[v] = with_leading_power<Order>(w[v], total[v]);
}

/// Replaces the values in those lanes that lie beyond kHankelStart.
template <int Order>
[[gnu::noinline]] void bessel_far(const Vec* w, Vec* values) {
  const auto is_far = [&](int v) { return abs2(w[v]) > kHankelStart * kHankelStart; };
  const Vec safe[] = {choose(is_far(0), w[0], constant(100)),
                      choose(is_far(1), w[1], constant(100))};
  HankelSeries s[kPair];
  hankel_series<Order>(safe, s);
  for (int v = 0; v < kPair; ++v) {
    const Vec turn = cis(safe[v].re);
    const Vec out = (exp(-safe[v].im) * turn) * outgoing(s[v]);
    const Vec in = (exp(safe[v].im) * Vec{turn.re, -turn.im}) * incoming(s[v]);
    values[v] = choose(is_far(v), s[v].root * (out + in), values[v]);
  }
}

/// J0 (Order 0) or -i J1 (Order 1), or one of their halves, at a pair of vectors.
template <int Order>
[[gnu::noinline]] void cylinder_function(Weight weight, const Vec* w, Vec* out) {
  if (weight != Weight::kBessel) {
    HankelSeries s[kPair];
    hankel_series<Order>(w, s);
#pragma GCC unroll 2
    for (int v = 0; v < kPair; ++v)
      out[v] = s[v].root * (weight == Weight::kHankelOut ? outgoing(s[v]) : incoming(s[v]));
    return;
  }
  const Real size2 = max(abs2(w[0]), abs2(w[1]));
  // Taylor's series reaches 1e-16 in so many terms up to such a modulus.
  if (!any(size2 > 0.03 * 0.03)) return bessel_by_taylor<Order>(w, 4, out);
  if (!any(size2 > 0.7 * 0.7)) return bessel_by_taylor<Order>(w, 8, out);
  if (!any(size2 > 4.0 * 4.0)) return bessel_by_taylor<Order>(w, kTaylorTerms, out);
  out[0] = out[1] = constant(0);
  if (any(min(abs2(w[0]), abs2(w[1])) <= kHankelStart * kHankelStart))
    bessel_by_chebyshev<Order>(w, out);
  if (any(size2 > kHankelStart * kHankelStart)) bessel_far<Order>(w, out);
}

}  // namespace
}  // namespace lefschetz::kernels

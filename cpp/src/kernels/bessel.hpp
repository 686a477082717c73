// The Bessel function J0 and its two Hankel halves, in the right half-plane.
#pragma once

#include "kernels/elementary.hpp"

namespace lefschetz::kernels {
namespace {

constexpr int kHankelTerms = 24;

/// The a_k(0) of DLMF 10.17.1.
consteval Coefficients<kHankelTerms> hankel_coefficients() {
  Coefficients<kHankelTerms> c{{1}};
  for (int k = 1; k < kHankelTerms; ++k) {
    c.of[k] = -c.of[k - 1] * (2 * k - 1) * (2 * k - 1) / (8.0 * k);
  }
  return c;
}

/// H0(w) exp(-+ i w) / 2, of the first kind for sign = 1 and of the second for sign = -1.
LEFSCHETZ_INLINE Vec half_hankel(double sign, const Vec& w) {
  static constexpr auto kSeries = hankel_coefficients();
  const Vec reciprocal = inverse(w);
  const Vec x{-sign * reciprocal.im, sign * reciprocal.re};
  const Vec x2 = x * x;
  // Twelve terms reach 1e-15 from |w| = 50 on.
  const int terms = any(abs2(w) < 50.0 * 50.0) ? kHankelTerms : 12;
  Vec even = constant(0);
  Vec odd = constant(0);
  for (int k = terms - 2; k >= 0; k -= 2) {
    even = multiply_add(even, x2, kSeries.of[k]);
    odd = multiply_add(odd, x2, kSeries.of[k + 1]);
  }
  // exp(-+ i pi / 4) / sqrt(2 pi w) = sqrt(-x / 2 pi).
  return multiply_add(odd, x, even) * sqrt((-0.5 / kPi) * x);
}

constexpr int kChebyshevTerms = 32;  // enough also at 30 degrees from the axis
constexpr double kChebyshevRange = 20;

/// J0(2 a x) is the sum of (-1)^k J_k(a)^2 T_2k(x), each term but the first taken twice. The J_k
/// come from Miller's recurrence, scaled so that those weights add up to 1.
consteval Coefficients<kChebyshevTerms> bessel_chebyshev() {
  long double weight[kChebyshevTerms] = {};
  long double above = 0;
  long double here = 1e-30;
  long double total = 0;
  for (int k = 2 * kChebyshevTerms; k >= 0; --k) {
    const long double square = (k > 0 ? 2 : 1) * here * here;
    total += square;
    if (k < kChebyshevTerms) weight[k] = k % 2 == 0 ? square : -square;
    const long double below = 4 * k * here / kChebyshevRange - above;
    above = here;
    here = below;
  }
  Coefficients<kChebyshevTerms> c{};
  for (int k = 0; k < kChebyshevTerms; ++k) c.of[k] = static_cast<double>(weight[k] / total);
  return c;
}

LEFSCHETZ_INLINE Vec bessel_by_chebyshev(const Vec& w2) {
  static constexpr auto kSeries = bessel_chebyshev();
  const Vec twice = (4 / (kChebyshevRange * kChebyshevRange)) * w2 - 2.0;
  Vec next = constant(0);
  Vec after = constant(0);
  for (int k = kChebyshevTerms - 1; k > 0; --k) {
    const Vec current = multiply_add(twice, next, {kSeries.of[k] - after.re, -after.im});
    after = next;
    next = current;
  }
  return multiply_add(0.5 * twice, next, kSeries.of[0]) - after;
}

constexpr int kTaylorTerms = 16;

/// (-1 / 4)^k / k!^2
consteval Coefficients<kTaylorTerms> bessel_taylor() {
  Coefficients<kTaylorTerms> c{{1}};
  for (int k = 1; k < kTaylorTerms; ++k) c.of[k] = -c.of[k - 1] / (4.0 * k * k);
  return c;
}

LEFSCHETZ_INLINE Vec bessel_by_taylor(const Vec& w2, int terms) {
  static constexpr auto kSeries = bessel_taylor();
  const Vec w4 = w2 * w2;
  Vec even = constant(0);
  Vec odd = constant(0);
  for (int k = terms - 2; k >= 0; k -= 2) {
    even = multiply_add(even, w4, kSeries.of[k]);
    odd = multiply_add(odd, w4, kSeries.of[k + 1]);
  }
  return multiply_add(odd, w2, even);
}

LEFSCHETZ_INLINE Vec bessel_j0(const Vec& w) {
  // Six terms reach 1e-16 up to |w| = 0.25, and sixteen up to 4.
  const Real size2 = abs2(w);
  if (!any(size2 > 4.0 * 4.0)) {
    return bessel_by_taylor(w * w, any(size2 > 0.25 * 0.25) ? kTaylorTerms : 6);
  }
  const Mask far = size2 > kHankelStart * kHankelStart;
  const Vec near = any(~far) ? bessel_by_chebyshev(w * w) : constant(0);
  if (!any(far)) return near;
  const Vec safe = choose(far, w, constant(100));
  const Vec out = exp(Vec{-safe.im, safe.re}) * half_hankel(1, safe);
  return choose(far, out + exp(Vec{safe.im, -safe.re}) * half_hankel(-1, safe), near);
}

[[gnu::noinline]] inline Vec cylinder_function(Weight weight, const Vec& w) {
  if (weight == Weight::kBessel) return bessel_j0(w);
  return half_hankel(weight == Weight::kHankelOut ? 1 : -1, w);
}

}  // namespace
}  // namespace lefschetz::kernels

// Kummer's function M = 1F1(i w / 2; 1; i s) by Taylor series, one point in each lane: the series
// at 0, carried on in steps by the equation s M'' + (1 - i s) M' + w M / 2 = 0. The field of a
// point mass is M times the factor exp(pi w / 4) Gamma(1 - i w / 2) (w / 2)^(i w / 2).
#pragma once

#include "kernels/math/elementary.hpp"

namespace lefschetz::kernels {
namespace {

constexpr double kLastTerm = 1e-16;
// A series spans this many radians of oscillation, and loses about exp of it to rounding.
constexpr double kTaylorReach = 5;

struct Kummer {
  Vec value;
  Vec moment;  // s M'
  Real size;   // the sum of the moduli of the terms
};

constexpr int kMostKummerTerms = 128;  // a step's terms fall at least by half each

/// 1 / n, and 0 for n = 0.
constexpr auto kReciprocals = [] {
  Coefficients<kMostKummerTerms + 2> c{};
  for (int n = 1; n < kMostKummerTerms + 2; ++n) c.of[n] = 1.0 / n;
  return c;
}();

/// Subnormal numbers are slow.
LEFSCHETZ_INLINE Vec unless_tiny(const Vec& term, Real size) {
  return choose(size > 1e-100, term, constant(0));
}

LEFSCHETZ_INLINE Kummer kummer_from_zero(Real half_w, Real s) {
  Kummer m{constant(1), constant(0), all(1)};
  Vec term = constant(1);
  for (int n = 1; n < kMostKummerTerms && any(abs1(term) > kLastTerm); ++n) {
    const Real factor = s * (kReciprocals.of[n] * kReciprocals.of[n]);
    term = unless_tiny(term * Vec{-half_w * factor, (n - 1.0) * factor}, abs1(term));
    m = {m.value + term, m.moment + (1.0 * n) * term, m.size + abs1(term)};
  }
  return m;
}

LEFSCHETZ_INLINE Kummer kummer_step(Kummer m, Real half_w, Real s, Real step) {
  const Real ratio = step / s;
  Vec even = m.value;  // the last terms of an even and of an odd order
  Vec odd = ratio * m.moment;
  const Real scale = abs1(even) + abs1(odd);
  const Mask moves = step > 0.0;
  const Vec old_moment = m.moment;
  m = {m.value + odd, odd, moves ? m.size + scale : m.size};
  const auto next = [&](int n, const Vec& last, const Vec& before) {
    const Real a = ratio * -kReciprocals.of[n];
    const Real b = (a * step) * kReciprocals.of[n - 1];
    return multiply_add(last, Vec{(n - 1.0) * a, -s * a}, before * Vec{half_w * b, (2.0 - n) * b});
  };
  Real size = scale;
  for (int n = 2; n < kMostKummerTerms && any(size > kLastTerm * scale); n += 2) {
    even = unless_tiny(next(n, odd, even), size);
    odd = unless_tiny(next(n + 1, even, odd), size);
    size = abs1(even) + abs1(odd);
    const Vec both = even + odd;
    m = {m.value + both, m.moment + ((1.0 * n) * both + odd), m.size + size};
  }
  m.moment = choose(moves, ((s + step) / step) * m.moment, old_moment);
  return m;
}

/// arg Gamma(1 - i x) + x log x, modulo 2 pi, by Stirling's series (DLMF 5.11.1).
LEFSCHETZ_INLINE Real gamma_angle(Real x) {
  constexpr int kShift = 8;  // from this modulus on, the terms below reach 1e-15
  constexpr double kTerms[] = {1.0 / 156,  -691.0 / 360360, 1.0 / 1188, -1.0 / 1680,
                               1.0 / 1260, -1.0 / 360,      1.0 / 12};
  const Mask is_small = x < double{kShift};
  const Vec z{is_small ? all(kShift) : Real{}, -x};
  const Vec reciprocal = inverse(z);
  Vec series = constant(0);
  for (const double term : kTerms) series = multiply_add(series, reciprocal * reciprocal, term);
  const Real angle = x + (series * reciprocal).im;
  if (!any(is_small)) return angle - kPi / 4;
  Vec steps = constant(1);
  for (int k = 1; k < kShift; ++k) steps = steps * Vec{all(k), x};
  const Real shift =
      arg(steps) + (kShift - 0.5) * arg(z) + 0.5 * x * log(max(x * x / abs2(z), all(1 / kHuge)));
  return angle + (is_small ? shift : all(-kPi / 4));
}

/// y / (1 - exp(-y)). For a small y, its series in Bernoulli's numbers keeps all digits.
LEFSCHETZ_INLINE Real on_axis_magnification(Real y) {
  static constexpr Coefficients<7> kSeries{{1.0 / 12, -1.0 / 720, 1.0 / 30240, -1.0 / 1209600,
                                            1.0 / 47900160, -691.0 / 1307674368000,
                                            1.0 / 74724249600}};
  return y < 0.5 ? 1.0 + y * (0.5 + y * horner(kSeries, y * y)) : y / (1.0 - exp(-y));
}

inline void kummer(const KummerPoint* points, int count, KummerValue* out) {
  for (int first = 0; first < count; first += kLanes) {
    const Real half_w = gather(first, count, [&](int i) { return 0.5 * points[i].w; });
    const Real end = gather(first, count, [&](int i) { return points[i].s; });
    // Up to s, M oscillates by at most s + sqrt(2 w s) radians.
    const Real root = kTaylorReach / (sqrt(half_w + kTaylorReach) + sqrt(half_w));
    Real at = min(root * root, end);
    Kummer m = kummer_from_zero(half_w, at);
    while (any(at < end)) {
      const Real from = at < end ? at : all(1);
      const Real frequency = 0.5 + sqrt(0.25 + half_w / from);
      const Real next = min(min(1.5 * at, at + (0.8 * kTaylorReach) / frequency), end);
      m = kummer_step(m, half_w, from, next - at);
      at = next;
    }
    const Real angle = gamma_angle(half_w);
    const Vec factor = sqrt(on_axis_magnification(2 * kPi * half_w)) *
                       cis(angle + gather(first, count, [&](int i) { return points[i].turn; }));
    for (int i = 0; i < lesser(kLanes, count - first); ++i) {
      KummerValue& value = out[first + i];
      assign(value.sum, m.value, i);
      assign(value.factor, factor, i);
      value.size = m.size[i];
      value.gamma_angle = angle[i];
    }
  }
}

}  // namespace
}  // namespace lefschetz::kernels

// Kummer's function M = 1F1(i w / 2; 1; i s) by Taylor series, one point in each lane: the series
// at 0, carried on in steps by the equation s M'' + (1 - i s) M' + w M / 2 = 0.
#pragma once

#include "kernels/math/vector.hpp"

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

LEFSCHETZ_INLINE Kummer kummer_from_zero(Real half_w, Real s) {
  Kummer m{constant(1), constant(0), all(1)};
  Vec term = constant(1);
  for (int n = 1; any(abs1(term) > kLastTerm); ++n) {
    const Real factor = s * (1.0 / (n * n));
    term = choose(abs1(term) > kLastTerm, term * Vec{-half_w * factor, (n - 1.0) * factor},
                  constant(0));
    m = {m.value + term, m.moment + (1.0 * n) * term, m.size + abs1(term)};
  }
  return m;
}

LEFSCHETZ_INLINE Kummer kummer_step(Kummer m, Real half_w, Real s, Real step) {
  const Real ratio = step / s;
  Vec before = m.value;
  Vec term = ratio * m.moment;
  const Real scale = abs1(before) + abs1(term);
  const Mask moves = step > 0.0;
  const Vec old_moment = m.moment;
  m = {m.value + term, term, moves ? m.size + scale : m.size};
  for (int n = 2; any(abs1(term) + abs1(before) > kLastTerm * scale); ++n) {
    const Real a = ratio * (-1.0 / n);
    const Real b = (a * step) * (1.0 / (n - 1));
    const Vec after =
        multiply_add(term, Vec{(n - 1.0) * a, -s * a}, before * Vec{half_w * b, (2.0 - n) * b});
    before = term;
    term = choose(abs1(after) > 1e-100, after, constant(0));  // subnormals are slow
    m = {m.value + term, m.moment + (1.0 * n) * term, m.size + abs1(term)};
  }
  m.moment = choose(moves, ((s + step) / step) * m.moment, old_moment);
  return m;
}

inline void kummer(const double* w, const double* s, int count, Complex* values, double* sizes) {
  for (int first = 0; first < count; first += kLanes) {
    const Real half_w = gather(first, count, [&](int i) { return 0.5 * w[i]; });
    const Real end = gather(first, count, [&](int i) { return s[i]; });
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
    for (int i = 0; i < lesser(kLanes, count - first); ++i) {
      assign(values[first + i], m.value, i);
      sizes[first + i] = m.size[i];
    }
  }
}

}  // namespace
}  // namespace lefschetz::kernels

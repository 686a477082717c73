// The lens profiles, each with its first `Order` derivatives.
#pragma once

#include "kernels/interface.hpp"
#include "kernels/math/elementary.hpp"

namespace lefschetz::kernels {
namespace {

/// Derivatives beyond the order that was asked for are not meaningful.
struct Taylor {
  Vec value, first, second;
};

LEFSCHETZ_INLINE Taylor flat(double value) { return {constant(value), constant(0), constant(0)}; }

/// outer(inner(z)), given outer's derivatives at inner.value.
template <int Order>
LEFSCHETZ_INLINE Taylor chain(const Taylor& outer, const Taylor& inner) {
  Taylor f{outer.value, constant(0), constant(0)};
  if constexpr (Order >= 1) f.first = outer.first * inner.first;
  if constexpr (Order >= 2) {
    f.second = multiply_add(outer.second * inner.first, inner.first, outer.first * inner.second);
  }
  return f;
}

/// The polynomial with `size` coefficients, taken from `highest` onward in steps of `stride`.
template <int Order>
LEFSCHETZ_INLINE Taylor polynomial(const double* highest, int size, std::ptrdiff_t stride,
                                   const Vec& x) {
  Taylor p{constant(highest[0]), constant(0), constant(0)};
  if (size == 1) return p;
  p = {highest[0] * x + highest[stride], p.value, constant(0)};
  for (int k = 2; k < size; ++k) {
    if constexpr (Order >= 2) p.second = multiply_add(p.second, x, p.first);
    if constexpr (Order >= 1) p.first = multiply_add(p.first, x, p.value);
    p.value = multiply_add(p.value, x, highest[k * stride]);
  }
  p.second = 2.0 * p.second;
  return p;
}

template <int Order>
LEFSCHETZ_INLINE Taylor ascending(const double* coefficients, int size, const Vec& x) {
  return polynomial<Order>(coefficients + size - 1, size, -1, x);
}

template <int Order>
LEFSCHETZ_INLINE Taylor quotient(const Taylor& n, const Taylor& d) {
  const Vec reciprocal = inverse(d.value);
  Taylor f{n.value * reciprocal, constant(0), constant(0)};
  if constexpr (Order >= 1) f.first = (n.first - f.value * d.first) * reciprocal;
  if constexpr (Order >= 2) {
    f.second = (n.second - multiply_add(2.0 * f.first, d.first, f.value * d.second)) * reciprocal;
  }
  return f;
}

/// The ratio in powers of 1 / x, for the lanes where powers of x would overflow.
[[gnu::noinline]] inline Taylor far_ratio(const Term& term, Real x_re, Real x_im) {
  const Vec x{x_re, x_im};
  const Real shrink = 1.0 / abs1(x);
  const Vec w = shrink * inverse(shrink * x);
  Taylor n = polynomial<2>(term.numerator, term.numerator_size, 1, w);
  for (int k = term.numerator_size; k < term.denominator_size; ++k) {
    n = {n.value * w, multiply_add(n.first, w, n.value), multiply_add(n.second, w, 2.0 * n.first)};
  }
  const Taylor d = polynomial<2>(term.denominator, term.denominator_size, 1, w);
  return chain<2>(quotient<2>(n, d), {w, -1.0 * (w * w), 2.0 * (w * w * w)});
}

template <int Order>
LEFSCHETZ_INLINE Taylor expanded_denominator(const Term& term, const Vec& x) {
  return ascending<Order>(term.denominator, term.denominator_size, x);
}

/// The same as a product over its roots, which keeps its digits where the powers of x cancel.
template <int Order>
LEFSCHETZ_INLINE Taylor factored_denominator(const Term& term, const Vec& x) {
  Taylor d{constant(term.denominator[term.denominator_size - 1]), constant(0), constant(0)};
  for (int k = 0; k < term.pole_count; ++k) {
    const Vec s = x - re(term.poles[k]);
    const double height = im(term.poles[k]);
    const Taylor q = height == 0 ? Taylor{s, constant(1), constant(0)}
                                 : Taylor{Vec{s.re, s.im - height} * Vec{s.re, s.im + height},
                                          2.0 * s, constant(2)};
    if constexpr (Order >= 2) {
      d.second = d.second * q.value + 2.0 * (d.first * q.first) + d.value * q.second;
    }
    if constexpr (Order >= 1) d.first = multiply_add(d.first, q.value, d.value * q.first);
    d.value = d.value * q.value;
  }
  return d;
}

template <int Order>
LEFSCHETZ_INLINE Taylor ratio(const Term& term, const Vec& x, const Taylor& denominator) {
  Taylor f = quotient<Order>(ascending<Order>(term.numerator, term.numerator_size, x), denominator);
  const Mask is_far = abs2(x) > term.parameter;
  if (any(is_far)) [[unlikely]] {
    const Taylor far = far_ratio(term, x.re, x.im);
    f.value = choose(is_far, far.value, f.value);
    f.first = choose(is_far, far.first, f.first);
    f.second = choose(is_far, far.second, f.second);
  }
  return f;
}

template <int Order>
LEFSCHETZ_INLINE Taylor pole_sum(const Term& term, const Vec& x) {
  Taylor f = flat(0);
  for (int k = 0; k < term.pole_count; ++k) {
    const Complex& pole = term.poles[k];
    const Complex& residue = term.residues[k];
    // r / (x - p) + its mirror image = (2 Re r s - 2 Im r Im p) / (s^2 + Im p^2), s = x - Re p.
    const Vec s = x - re(pole);
    const Taylor n{2 * re(residue) * s - 2 * im(residue) * im(pole), constant(2 * re(residue)),
                   constant(0)};
    const Taylor d{multiply_add(s, s, im(pole) * im(pole)), 2.0 * s, constant(2)};
    const Taylor pair = quotient<Order>(n, d);
    f = {f.value + pair.value, f.first + pair.first, f.second + pair.second};
  }
  return f;
}

LEFSCHETZ_INLINE Taylor square_root(const Vec& u) {
  const Vec root = sqrt(u);
  const Vec first = 0.5 * inverse(root);
  return {root, first, -2.0 * (first * first * first)};
}

LEFSCHETZ_INLINE Taylor gaussian(const Vec& u) {
  // Below exp(-300) the profile is nothing, and its products stay clear of subnormals.
  const Vec value = choose(u.re < 600.0, exp(-0.5 * u), constant(0));
  return {value, -0.5 * value, 0.25 * value};
}

/// -log r, with u = r^2.
LEFSCHETZ_INLINE Taylor logarithm(const Vec& u) {
  const Vec reciprocal = inverse(u);
  return {-0.5 * log(u), -0.5 * reciprocal, 0.5 * (reciprocal * reciprocal)};
}

/// -s + core log((s + core) / 2 core), with s^2 = u + core^2.
LEFSCHETZ_INLINE Taylor cored_isothermal(double core, const Vec& u) {
  const Vec s = sqrt(u + core * core);
  const Vec first = -0.5 * inverse(s + core);
  return {core * log((0.5 / core) * s + 0.5) - s, first, first * first * inverse(s)};
}

/// -(log(r / 2)^2 + arccos(1 / r)^2) / 2 = A (A - B) / 2, with u = r^2, v = s^2 = 1 - u,
/// A = log((1 + s) / 2) and B = log(u / 4). The derivatives hold F = atanh(s) / s.
LEFSCHETZ_INLINE Taylor nfw(const Vec& u) {
  constexpr double kSeriesRange = 1e-3;  // within it, four terms replace a quotient 0 / 0
  const Vec v = constant(1) - u;
  const Vec s = sqrt(v);
  const Vec b = log(0.25 * u);
  const Vec over_u = inverse(u);
  const Vec a = log1p(-0.5 * (u * inverse(s + 1.0)));
  const Mask near_one = abs1(v) < kSeriesRange;
  constexpr double kExcess[] = {1.0 / 9, 1.0 / 7, 1.0 / 5, 1.0 / 3};  // (F - 1) / v
  const Vec excess = choose(near_one, polynomial<0>(kExcess, 4, 1, v).value,
                            ((a - 0.5 * b) * inverse(s) - 1.0) * inverse(v));
  const Vec f = multiply_add(excess, v, 1.0);
  const Vec first = -0.5 * (f * inverse(s + 1.0) + a * over_u);
  return {0.5 * (a * (a - b)), first, -1.0 * ((0.25 * excess + first) * over_u)};
}

template <int Order>
LEFSCHETZ_INLINE Taylor form(Form which, const Term& term, const Vec& x) {
  switch (which) {
    case Form::kRatio:
      return ratio<Order>(term, x,
                          term.pole_count > 0 ? factored_denominator<Order>(term, x)
                                              : expanded_denominator<Order>(term, x));
    case Form::kPoleSum:
      return pole_sum<Order>(term, x);
    case Form::kCone:
      return {x, constant(1), constant(0)};
    case Form::kGaussian:
      return gaussian(x);
    case Form::kLog:
      return logarithm(x);
    case Form::kCored:
      return cored_isothermal(term.parameter, x);
    case Form::kNfw:
      return nfw(x);
  }
  __builtin_unreachable();
}

}  // namespace
}  // namespace lefschetz::kernels

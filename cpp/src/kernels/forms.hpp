// The forms that a term of psi may have, each with its first `Order` derivatives.
#pragma once

#include "kernels/interface.hpp"
#include "kernels/math/taylor.hpp"
#include "kernels/profiles/registry.hpp"

namespace lefschetz::kernels {
namespace {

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
LEFSCHETZ_INLINE Taylor denominator_of(const Term& term, const Vec& x) {
  return term.pole_count > 0 ? factored_denominator<Order>(term, x)
                             : expanded_denominator<Order>(term, x);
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

[[gnu::noinline]] inline Taylor by_formula(const Term& term, Real x_re, Real x_im) {
  double f[kLanes][6];
  for (int i = 0; i < kLanes; ++i) term.call(term.formula, x_re[i], x_im[i], f[i]);
  const auto part = [&](int k) { return gather(0, kLanes, [&](int i) { return f[i][k]; }); };
  return {{part(0), part(1)}, {part(2), part(3)}, {part(4), part(5)}};
}

template <int Order>
LEFSCHETZ_INLINE Taylor form(Form which, const Term& term, const Vec& x) {
  switch (which) {
    case Form::kRatio:
      return ratio<Order>(term, x, denominator_of<Order>(term, x));
    case Form::kPoleSum:
      return pole_sum<Order>(term, x);
    case Form::kCone:
      return {x, constant(1), constant(0)};
    case Form::kFormula:
      return by_formula(term, x.re, x.im);
    case Form::kClosed: {
      Taylor f = flat(0);
      ClosedForms::with(term.closed_form, [&](auto profile) __attribute__((always_inline)) {
        f = profile.at(term.parameter, x);
      });
      return f;
    }
  }
  __builtin_unreachable();
}

}  // namespace
}  // namespace lefschetz::kernels

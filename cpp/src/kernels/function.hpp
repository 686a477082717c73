// Evaluates a phase or an amplitude: a polynomial plus the terms of a lens.
#pragma once

#include "kernels/forms.hpp"

namespace lefschetz::kernels {
namespace {

struct Evaluation : Taylor {
  Real size, first_size;  // sums of the moduli of the summands of the value and of the slope
};

template <int Order>
LEFSCHETZ_INLINE Taylor square(const Term& term, const Vec& t) {
  return {multiply_add(t, t, term.miss2), 2 * term.scale * t,
          constant(2 * term.scale * term.scale)};
}

/// Any term. Kept out of line so that the common case below stays small.
template <int Order>
[[gnu::noinline]] void general_term(const Term& term, Real t_re, Real t_im, Taylor& out) {
  const Vec t{t_re, t_im};
  Taylor x{t, constant(term.scale), constant(0)};
  if (term.argument != Argument::kT) x = square<Order>(term, t);
  if (term.argument == Argument::kRootOfU) x = chain<Order>(square_root(x.value), x);
  const Taylor f = chain<Order>(form<Order>(term.form, term, x.value), x);
  out.value = f.value;
  if constexpr (Order >= 1) out.first = f.first;
  if constexpr (Order >= 2) out.second = f.second;
}

template <int Order>
LEFSCHETZ_INLINE Taylor term_at(const Term& term, const Vec& z) {
  const Vec t = term.scale * (z - term.centre);
  if (term.form == Form::kRatio && term.argument == Argument::kU && term.pole_count == 0) {
    const Taylor u = square<Order>(term, t);
    return chain<Order>(ratio<Order>(term, u.value, expanded_denominator<Order>(term, u.value)), u);
  }
  Taylor f;
  general_term<Order>(term, t.re, t.im, f);
  return {f.value, Order >= 1 ? f.first : constant(0), Order >= 2 ? f.second : constant(0)};
}

LEFSCHETZ_INLINE void accumulate(Evaluation& total, double weight, double condition,
                                 const Taylor& f) {
  total.value = total.value + weight * f.value;
  total.first = total.first + weight * f.first;
  total.second = total.second + weight * f.second;
  const double scale = __builtin_fabs(weight) * condition;
  total.size += scale * abs1(f.value);
  total.first_size += scale * abs1(f.first);
}

template <int Order>
LEFSCHETZ_INLINE Evaluation evaluate(const Function& function, const Vec& z) {
  Evaluation total{flat(0), all(0), all(0)};
  if (function.fresnel) {
    const Vec offset = z - function.beta;
    total = {{0.5 * (offset * offset), offset, constant(1)}, 0.5 * abs2(offset), abs1(offset)};
  }
  if (function.polynomial_size > 0) {
    accumulate(total, 1, 0, ascending<Order>(function.polynomial, function.polynomial_size, z));
    const Real radius = rough_modulus(z);
    Real size{};
    Real first_size{};
    for (int k = function.polynomial_size - 1; k >= 0; --k) {
      first_size = first_size * radius + size;
      size = size * radius + __builtin_fabs(function.polynomial[k]);
    }
    total.size += size;
    total.first_size += first_size;
  }
  for (int k = 0; k < function.term_count; ++k) {
    const Term& term = function.terms[k];
    accumulate(total, -function.kappa * term.weight, term.condition, term_at<Order>(term, z));
    const double background = __builtin_fabs(function.kappa * term.weight) * term.background;
    total.size += background;
    total.first_size += background * __builtin_fabs(term.scale);
  }
  return total;
}

inline void jets(const Function& function, const Complex* z, int count, Jet* out) {
  for (int first = 0; first < count; first += kLanes) {
    const Evaluation f =
        evaluate<2>(function, gather_complex(first, count, [&](int i) { return z + i; }));
    for (int i = 0; i < lesser(kLanes, count - first); ++i) {
      Jet& jet = out[first + i];
      assign(jet.value, f.value, i);
      assign(jet.first, f.first, i);
      assign(jet.second, f.second, i);
      jet.size = f.size[i];
    }
  }
}

}  // namespace
}  // namespace lefschetz::kernels

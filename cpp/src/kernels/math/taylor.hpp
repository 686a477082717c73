// A function with its first two derivatives, and the rules that combine such functions.
#pragma once

#include <cstddef>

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

}  // namespace
}  // namespace lefschetz::kernels

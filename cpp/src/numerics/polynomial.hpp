// Real polynomials, as ascending coefficients. The zero polynomial is empty.
#pragma once

#include <vector>

#include "numerics/double_double.hpp"
#include "numerics/numbers.hpp"
#include "numerics/pooled_vector.hpp"

namespace lefschetz::detail {

using Polynomial = PooledVector<double>;

void trim(Polynomial& p);

bool is_even(const Polynomial& p);

Polynomial derivative(const Polynomial& p);

Complex value_at(const Polynomial& p, Complex z);

/// With twice the digits, for where the monomials cancel.
DoubleDouble precise_value_at(const Polynomial& p, double x);

/// The sum of the moduli of the monomials at distance `radius`: it scales the rounding of p.
double size_at(const Polynomial& p, double radius);

/// sum += weight * p.
void add_multiple(Polynomial& sum, double weight, const Polynomial& p);

/// outer(inner(x)).
Polynomial compose(const Polynomial& outer, const Polynomial& inner);

struct Division {
  Polynomial quotient, remainder;
};

Division divide(Polynomial numerator, const Polynomial& denominator);

/// Points on the circles of p's Newton polygon, one for each root, set off every symmetry.
std::vector<Complex> root_guesses(const Polynomial& p);

struct Root {
  Complex z;
  int multiplicity;
  bool is_real;
};

/// The distinct roots. Those that the rounding of the coefficients cannot tell apart count as one.
std::vector<Root> distinct_roots(const Polynomial& p);

}  // namespace lefschetz::detail

// The field of a point mass in closed form. With w = nu times the mass and s = nu beta^2 / 2,
//
//     E = exp(pi w / 4) (nu / 2)^(i w / 2) Gamma(1 - i w / 2) 1F1(i w / 2; 1; i s).
//
// The first and third factors overflow on their own, so only their product is ever formed.
#pragma once

#include <array>
#include <span>

#include "line/integral/integral.hpp"

namespace lefschetz::detail {

/// The field at each nu > 0, times exp(-i nu since). It is a failure unless the round shape is a
/// point mass that attracts at this kappa.
void point_mass_fields(const Shape& shape, double kappa, double beta, std::span<const double> nu,
                       double since, Estimate* fields);

/// The phases of the two images, the earlier first, where `point_mass_terms` is not 0.
std::array<double, 2> point_mass_delays(const Shape& shape, const Point& point);

/// About how many terms the closed form sums; 0 where it does not apply.
double point_mass_terms(const Shape& shape, const Point& point);

inline bool has_closed_form(const Integral& integral, const Point& point) {
  return integral.is_round && !integral.with_derivatives &&
         point_mass_terms(*integral.shape, point) > 0;
}

}  // namespace lefschetz::detail

// The kinds of term. Each has a file of its own in this folder, and is known by Term alone.
#pragma once

#include <string>
#include <vector>

#include "lens/term.hpp"

namespace lefschetz::detail {

/// profile(x) on a line, and profile(r) in the plane. A mass has no meaning on a line. A term that
/// is singular only between two others of its lens needs no features of its own.
SharedTerm round_term(const SharedProfile& profile, bool is_mass, bool has_features = true);
/// profile(x) across the whole plane.
SharedTerm ridge_term(const SharedProfile& profile);
/// level + t . curvature t / 2.
SharedTerm quadratic_term(const Curvature& curvature, double level = 0);
/// A screen. Whatever asks for its values gets the `refusal`, as a std::invalid_argument.
SharedTerm periodic_term(std::string refusal);
/// Minus the sum of mass * log(distance).
SharedTerm stars_term(std::vector<Star> stars);
/// The NFW halo of unit mass. The truncation may be infinite.
SharedTerm halo_term(double scale, double truncation);
/// The sum of the halos.
Terms halos_terms(std::vector<Halo> halos);
/// Minus the potential of the convergence (1 - slope / 2) (q x^2 + y^2 / q)^(-slope / 2).
Terms power_law_terms(double slope, double q);
/// -r^(2 - slope) cos(order theta).
SharedTerm multipole_term(int order, double slope);

/// The same lens with its point masses gathered. Many go into one tree for each way in which they
/// are stretched, and a few are taken one by one.
Terms with_stars_gathered(Terms terms);
/// The same for the halos that are round.
Terms with_halos_gathered(Terms terms);
/// The same for all other terms that have a centre, if they are very many.
Terms with_long_sum_gathered(Terms terms);

/// The halos of a term as they stand in the plane; none if its place stretches them.
std::vector<Halo> round_halos(const PlacedTerm& placed);

}  // namespace lefschetz::detail

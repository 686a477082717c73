// Gauss-Legendre rules of every order that a patch may use, and the error of a rule.
#pragma once

#include <array>

#include "kernels/plane/interface.hpp"

namespace lefschetz::detail::surface {

constexpr int kLeastOrder = 6;

/// On [0, 1], padded with nodes of no weight.
struct GaussRule {
  std::array<double, kernels::kMaxOrder + 2 * kernels::kMaxLanes> nodes{}, weights{};
  std::array<double, std::size_t{kernels::kMaxOrder} * kernels::kTailTerms>
      tail{};  // see kernels::TailRule
};

const GaussRule& gauss_rule(int order);

struct RuleError {
  double error;
  double gain;  // the factor by which it falls with each further node
};

/// A rule of n nodes errs by about the Legendre coefficient of degree 2 n. This extrapolates to it
/// from the squared moduli of the highest coefficients that the nodes give. They are taken to fall
/// by no more than `slowest` a degree, and by `least_share` in all; below `noise` they are
/// rounding. `l1_norm` is the integral of the modulus.
RuleError rule_error(const double* tail, int order, double slowest, double least_share,
                     double l1_norm, double noise);

}  // namespace lefschetz::detail::surface

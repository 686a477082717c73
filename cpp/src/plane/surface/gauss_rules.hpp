// Gauss-Legendre rules of every order that a patch may use, and the error of a rule.
#pragma once

#include <array>

#include "kernels/plane/interface.hpp"

namespace lefschetz::detail::surface {

constexpr int kLeastOrder = 6;

/// A rule on [0, 1], padded with nodes of no weight. For the last two arrays see TailRule.
struct GaussRule {
  int order = 0;
  std::array<double, kernels::kMaxOrder + 2 * kernels::kMaxLanes> nodes{}, weights{};
  std::array<double, std::size_t{kernels::kMaxOrder} * kernels::kTailTerms> by_node{}, by_degree{};

  [[nodiscard]] kernels::TailRule tails() const {
    return {by_node.data(), by_degree.data(), order};
  }
};

const GaussRule& gauss_rule(int order);

struct RuleError {
  double error;
  double gain;  // the factor by which the error falls with each further node
};

/// Limits on how fast the Legendre coefficients beyond the last computed one are taken to fall.
struct TailLimits {
  double fastest_decay;  // the ratio of successive coefficients is at least this
  double least_ratio;    // that of degree 2 n is at least this times the last computed one, c
  double margin;         // and at least `margin` c^2,
  bool is_smooth;        // or margin^2 c^3, if no singularity is near
  double noise;          // smaller coefficients are mere rounding
};

/// A rule of n nodes errs by about the Legendre coefficient of degree 2 n. This extrapolates to it
/// from the squared moduli of the highest coefficients that the nodes give.
RuleError rule_error(const double* tail, int order, const TailLimits& limits);

}  // namespace lefschetz::detail::surface

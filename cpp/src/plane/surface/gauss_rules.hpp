// Gauss-Legendre rules of every order that a patch may use, and the error of a rule.
#pragma once

#include <array>

#include "kernels/plane/interface.hpp"

namespace lefschetz::detail::surface {

constexpr int kLeastOrder = 6;

/// On [0, 1], padded with nodes of no weight.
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
  double gain;  // the factor by which it falls with each further node
};

/// What is assumed of the Legendre coefficients that a rule cannot see.
struct TailLimits {
  double steepest;     // they fall by no less than this factor a degree
  double least_share;  // and in all by no less than this factor,
  double doubt;        // or than this times the last coefficient that is seen
  bool is_smooth;      // no singularity is near, so the square of that product will do
  double noise;        // below this they are rounding
};

/// A rule of n nodes errs by about the Legendre coefficient of degree 2 n. This extrapolates to it
/// from the squared moduli of the highest coefficients that the nodes give.
RuleError rule_error(const double* tail, int order, const TailLimits& limits);

}  // namespace lefschetz::detail::surface

// Where the values and errors of many points go.
#pragma once

#include <cstddef>
#include <span>

#include "line/integral/derivatives.hpp"

namespace lefschetz::detail {

/// Arrays with one element for each point; with derivatives, four rows of them.
struct Results {
  Complex* values;
  double* errors;
  double* roundings = nullptr;  // if given, the rounding goes here and not into `errors`
  double* l1_norms = nullptr;   // if given, the integral of the field's modulus goes here
  std::size_t row_length = 0;   // matters only with derivatives
  double least_error = 0;       // a smaller error of the field is not written, which saves time

  /// The same arrays from point `first` on.
  [[nodiscard]] Results from(std::size_t first) const;
};

/// Writes the results of points in the order in which they are worked on.
class Recorder {
 public:
  /// Position k of that order is point `order[k]`, or point k if `order` is empty.
  Recorder(const Points& points, const Results& results, std::span<const std::size_t> order = {})
      : points_(points), results_(results), order_(order) {}

  /// The fields at |nu| from position `first` on. They share the errors of `bounds`.
  void put(std::size_t first, std::span<const Complex> values, const Estimate& bounds) const;

  /// The derivatives at |nu| and at this beta, which for an even lens may be minus the point's.
  void put(std::size_t position, double beta, Derivatives found) const;

 private:
  [[nodiscard]] std::size_t index(std::size_t k) const { return order_.empty() ? k : order_[k]; }

  Points points_;
  Results results_;
  std::span<const std::size_t> order_;
};

}  // namespace lefschetz::detail

// Where the values and errors of many points go, and the count of those that fall short.
#pragma once

#include <atomic>
#include <cstddef>
#include <span>

#include "line/integral/derivatives.hpp"

namespace lefschetz::detail {

/// The points at which the error may exceed both the tolerance and the rounding floor.
struct Shortfalls {
  std::atomic<std::size_t> count{0};
  std::atomic<double> worst{0};  // the largest of their errors
};

/// Arrays with one element for each point; with derivatives, four rows of them.
struct Results {
  Complex* values;
  double* errors;               // null if they are not wanted
  double* roundings = nullptr;  // if given, the rounding goes here and not into `errors`
  Shortfalls* shortfalls = nullptr;
  std::size_t row_length = 0;  // matters only with derivatives

  /// The same arrays from point `first` on.
  [[nodiscard]] Results from(std::size_t first) const;
};

/// Writes the results of points in the order in which they are worked on.
class Recorder {
 public:
  /// Position k of that order is point `order[k]`, or point k if `order` is empty.
  Recorder(const Integral& integral, const Points& points, double tol, const Results& results,
           std::span<const std::size_t> order = {})
      : integral_(&integral), points_(points), tol_(tol), results_(results), order_(order) {}

  /// The fields at |nu| from position `first` on. They share the errors of `bounds`.
  void put(std::size_t first, std::span<const Complex> values, const Estimate& bounds) const;

  /// The derivatives at |nu| and at this beta, which for an even lens may be minus the point's.
  void put(std::size_t position, double beta, Derivatives found) const;

 private:
  [[nodiscard]] std::size_t index(std::size_t k) const { return order_.empty() ? k : order_[k]; }
  void count_shortfall(double error) const;

  const Integral* integral_;
  Points points_;
  double tol_;
  Results results_;
  std::span<const std::size_t> order_;
};

}  // namespace lefschetz::detail

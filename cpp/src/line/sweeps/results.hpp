// Where the values and errors of many points go.
#pragma once

#include <cstddef>
#include <span>

#include "line/integral/derivatives.hpp"

namespace lefschetz::detail {

class PullBack;  // see lens/variation.hpp

/// Arrays with one element for each point; with derivatives, four rows of them. A variation adds a
/// row for each parameter, with the integral of its amplitude.
struct Results {
  Complex* values;
  double* errors;
  double* roundings = nullptr;  // if given, the rounding goes here and not into `errors`
  double* l1_norms = nullptr;   // if given, the integral of the field's modulus goes here
  std::size_t row_length = 0;   // matters only with derivatives
  double least_error = 0;       // a smaller error of the field is not written, which saves time
  // Reverse mode, for nu > 0: the integrals of the amplitudes are summed here, each point's times
  // its value as it was on entry. There is one row. The values become bounds on |E|.
  PullBack* pull_back = nullptr;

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

  /// The same for another row, of values and errors alone.
  [[nodiscard]] Recorder row(std::size_t row) const {
    const Results moved = results_.from(row * results_.row_length);
    return {points_, {moved.values, moved.errors}, order_};
  }
  [[nodiscard]] PullBack* pull_back() const { return results_.pull_back; }
  [[nodiscard]] Complex value(std::size_t position) const {
    return results_.values[index(position)];
  }

 private:
  [[nodiscard]] std::size_t index(std::size_t k) const { return order_.empty() ? k : order_[k]; }

  Points points_;
  Results results_;
  std::span<const std::size_t> order_;
};

}  // namespace lefschetz::detail

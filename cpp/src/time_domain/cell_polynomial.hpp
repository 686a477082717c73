// phi on one square cell, as a polynomial in the cell's own coordinates u and v, from -1 to 1.
#pragma once

#include <array>
#include <span>

#include "lens/plane.hpp"
#include "time_domain/chebyshev.hpp"

namespace lefschetz::detail::time_domain {

class CellPolynomial {
 public:
  static constexpr int kSide = 6;  // nodes along each axis; each gives a value and a slope
  static constexpr int kTerms = 2 * kSide;
  using Row = std::array<double, kTerms>;
  using Matrix = std::array<Row, kTerms>;

  /// Node (i, j), which has the index i * kSide + j, is at (u, v) = (nodes[i], nodes[j]).
  static const std::array<double, kSide>& nodes();

  /// The Hermite interpolant of phi at the nodes of a cell whose side is 2 `half`.
  CellPolynomial(std::span<const Local> phi, double half);

  /// The same polynomial on the quarter of the cell that has the corner (u, v).
  [[nodiscard]] CellPolynomial quarter(double u, double v) const;

  /// The value and the gradient at (u, v).
  [[nodiscard]] Local at(Position uv) const;

  /// The value at the centre, and a bound on the distance of any other from it.
  [[nodiscard]] double centre() const { return base_ + terms_[0][0]; }
  [[nodiscard]] double spread() const;
  /// The size of the highest terms in the Chebyshev basis, which stands for the error.
  [[nodiscard]] double tail() const;
  /// A lower bound on the slope along the steeper axis; 0 unless that slope is nearly constant.
  [[nodiscard]] double least_slope() const;

  /// Adds area * integral of delta(phi - t) du dv to `sums`, for each of the ascending `times`.
  /// `least_slope` must be positive. `relative_error` is that of the polynomial's gradient.
  void add_response(double area, double relative_error, std::span<const double> times,
                    std::span<Estimate> sums, Allowance allowance) const;

 private:
  /// The terms with the axes swapped or mirrored, so that phi rises fastest along v.
  [[nodiscard]] Matrix rising_along_v() const;

  double base_ = 0;  // kept apart, so that small terms lose no digits to it
  Matrix terms_{};   // [i][j] multiplies u^i v^j
};

}  // namespace lefschetz::detail::time_domain

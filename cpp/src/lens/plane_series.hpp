// A real polynomial in (x, y) = (position - centre) / radius, which stands for a smooth psi within
// a disc. It holds at complex points too, while x + i y and x - i y have at most modulus 1.
//
// The coefficient of x^(n - b) y^b has the index n (n + 1) / 2 + b, so the degrees ascend.
#pragma once

#include <span>
#include <vector>

#include "lens/term.hpp"

namespace lefschetz::detail {

class PlaneSeries final : public Deflector {
 public:
  /// The coefficients must outlive it. If there are none, it is 0.
  PlaneSeries(const Disc& disc, std::span<const double> coefficients);

  [[nodiscard]] Local at(Position t) const;
  void deflect(std::span<const Position> t, std::span<Local> out) const override;
  /// Only the third derivative is bounded, since the series is smooth throughout its disc.
  [[nodiscard]] Bounds within(const Disc& disc, double strength) const override;
  /// As that of a TermView.
  double add_lifted(const Place& place, const kernels::PlanePoints& z, int count,
                    kernels::Samples& psi) const;

  /// Sets `out` to the coefficients up to `degree` for another disc, which this one holds.
  void shift(const Disc& inner, int degree, std::vector<double>& out) const;

 private:
  Disc disc_;
  std::span<const double> coefficients_;
  int degree_;
};

/// Adds the sum of c(j, k) (x + i y)^j (x - i y)^k over j + k <= degree, which must be real. It
/// reads c(j, k) from moments[j (degree + 1) + k], for k <= j only.
void add_moments(std::span<const Complex> moments, int degree, std::vector<double>& coefficients);

/// Drops the highest degrees while they add less than `negligible`.
void drop_negligible(double negligible, std::vector<double>& coefficients);

}  // namespace lefschetz::detail

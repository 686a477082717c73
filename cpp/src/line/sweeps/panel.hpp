// One contour for a range of beta, kappa or nu.
//
// The exponent i nu phi is linear in each of the three, but for a factor common to all nodes. So
// the quadrature sum over one contour is a sum of exponentials in the parameter. Nodes with like
// slopes form one Taylor series, and a few such series give the integral anywhere in the range.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "line/integral/evaluate.hpp"
#include "line/sweeps/varied_panel.hpp"

namespace lefschetz::detail {

enum class Parameter : std::uint8_t { kKappa, kBeta, kNu };

double& component(Point& point, Parameter parameter);

class Panel {
 public:
  /// Covers `centre` +- `half_width` in the parameter; nu must be positive throughout. Nothing is
  /// returned if one contour cannot serve so wide a range. If it `pulls_back`, the variation is for
  /// reverse mode.
  static std::optional<Panel> build(const Integral& integral, const Point& centre,
                                    Parameter parameter, double half_width, double tol,
                                    bool pulls_back = false, int attempt = 0);

  /// The integral, without its prefactor, at offsets in [-1, 1] half-widths from the centre.
  /// `values` gets one row for each moment.
  void evaluate(std::span<const double> offsets, Complex* values) const;

  /// About how many cells a table of the integral needs, to within `error`.
  [[nodiscard]] double cells_for(double error) const;
  /// The rounding of `evaluate` itself, which differs from one offset to the next.
  [[nodiscard]] double noise() const;

  /// The errors and the integral of the modulus, without the prefactor; they hold for every offset.
  /// With a variation, those of psi hold for the probe.
  [[nodiscard]] const Moments& bounds() const { return bounds_; }
  [[nodiscard]] const MomentFrame& frame() const { return frame_; }
  [[nodiscard]] const VariedPanel& varied() const { return varied_; }
  [[nodiscard]] double chirp() const { return chirp_; }
  /// The part of the rounding that even the centre alone would have.
  [[nodiscard]] double least_rounding() const { return least_rounding_; }
  /// The logarithm of how much the integral of the modulus grows from the centre to the ends.
  [[nodiscard]] double growth() const { return growth_; }

 private:
  struct Range {
    std::array<Point, 2> ends;
    Point centre;
    Parameter parameter;
    double half_width;
    bool pulls_back;
  };

  bool add(const Integral& integral, const Part& part, const Range& range, double tolerance);
  bool settle_errors(bool has_probe);

  SeriesSum sum_;
  VariedPanel varied_;
  MomentFrame frame_;
  std::array<Moments, 2> ends_;
  double chirp_ = 0;
  Moments bounds_;
  double least_rounding_ = 0;
  double growth_ = 0;
};

}  // namespace lefschetz::detail

// A shape is psi along one line: the real axis of a 1D lens, or a ray across a 2D one.
#pragma once

#include <vector>

#include "base/polynomial.hpp"
#include "kernels/interface.hpp"
#include "lens/profile.hpp"

namespace lefschetz::detail {

/// How a line runs past a profile: t^2 = (scale (z - centre))^2 + miss2.
struct Placement {
  double weight = 1;
  double scale = 1;
  double centre = 0;
  double miss2 = 0;
  bool is_radius = false;  // t is the root of that, rather than the signed scale (z - centre)
};

/// A Gaussian has no singularity, but is tame only close to the real axis.
struct Bump {
  double centre, width, height;
};

class Shape {
 public:
  Shape() = default;
  explicit Shape(const SharedProfile& profile) { add(profile, {}); }

  /// Throws std::invalid_argument past kMaxPoles.
  void add(const SharedProfile& profile, Placement placement);
  void add(double weight, const Polynomial& p) { add_multiple(polynomial_, weight, p); }

  [[nodiscard]] const Polynomial& polynomial() const { return polynomial_; }
  [[nodiscard]] const std::vector<kernels::Term>& terms() const { return terms_; }
  /// Complete only if the shape is rational.
  [[nodiscard]] const std::vector<Pole>& poles() const { return poles_; }
  /// Poles and branch points. Each branch cut runs straight away from the real axis.
  [[nodiscard]] const std::vector<Complex>& singularities() const { return singularities_; }
  [[nodiscard]] const std::vector<Bump>& bumps() const { return bumps_; }
  [[nodiscard]] bool is_rational() const { return is_rational_; }
  [[nodiscard]] double fit_error() const { return fit_error_; }

  /// A rational shape grows no faster than this power of x.
  [[nodiscard]] int growth() const;

  /// psi itself, for the kernels. It is valid while the shape is unchanged.
  [[nodiscard]] kernels::Function function() const;

 private:
  void add_term(const Profile& profile, kernels::Form form, const Placement& placement);
  void add_poles(const Profile& profile, const Placement& placement);
  void add_pole(const Pole& pole);
  void add_branch_points(const Placement& placement, double u);

  std::vector<SharedProfile> profiles_;  // the terms point into these
  std::vector<kernels::Term> terms_;
  Polynomial polynomial_;
  std::vector<Pole> poles_;
  std::vector<Complex> singularities_;
  std::vector<Bump> bumps_;
  bool is_rational_ = true;
  double fit_error_ = 0;
};

}  // namespace lefschetz::detail

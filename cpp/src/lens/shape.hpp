// A shape is psi along one line: the real axis of a 1D lens, or a ray across a 2D one.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "kernels/interface.hpp"
#include "lens/profile.hpp"
#include "numerics/polynomial.hpp"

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

struct PlacedProfile {
  SharedProfile profile;
  Placement placement;
};

struct Stretch;

class Shape {
 public:
  Shape() = default;
  explicit Shape(const SharedProfile& profile) { add(profile, {}); }

  /// Past kMaxPoles, a shape no longer counts as rational: its images are too many to trace.
  void add(const SharedProfile& profile, Placement placement);
  void add(double weight, const Polynomial& p);

  [[nodiscard]] const std::vector<PlacedProfile>& parts() const { return parts_; }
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
  /// psi and two derivatives at each z. Near the real axis, the cost is that of the parts near z.
  void jets(std::span<const Complex> z, kernels::Jet* out) const;

  /// The line cut into stretches (see stretches.hpp), if the shape has many parts; else none. They
  /// are made when they are first asked for, on any thread.
  [[nodiscard]] std::span<const Stretch> stretches() const;

 private:
  struct LazyStretches;

  void add_term(const Profile& profile, kernels::Form form, const Placement& placement);
  void add_poles(const Profile& profile, const Placement& placement);
  void add_pole(const Pole& pole);
  void add_branch_points(const Placement& placement, double u);

  std::vector<PlacedProfile> parts_;  // the terms point into their profiles
  std::shared_ptr<LazyStretches> stretches_;
  std::vector<kernels::Term> terms_;
  Polynomial polynomial_;
  std::vector<Pole> poles_;
  std::vector<Complex> singularities_;
  std::vector<Bump> bumps_;
  int pole_count_ = 0;  // with their orders
  bool is_rational_ = true;
  double fit_error_ = 0;
};

/// The power of z that a ratio follows far away. Any other term is taken to fall.
int growth_of(const kernels::Term& term);

}  // namespace lefschetz::detail

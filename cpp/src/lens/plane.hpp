// A lens in the plane: round profiles, each moved, stretched and turned, and a quadratic.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "lens/profile.hpp"
#include "lens/shape.hpp"

namespace lefschetz::detail {

struct Position {
  double x = 0, y = 0;
};

/// A symmetric matrix.
struct Curvature {
  double xx = 0, xy = 0, yy = 0;
};

/// psi with its gradient and its Hessian.
struct Local {
  double value = 0;
  Position gradient;
  Curvature hessian;
};

class Plane {
 public:
  using Matrix = std::array<double, 4>;  // by rows

  /// Adds weight * profile(|matrix (x - centre)|). Throws std::invalid_argument if the profile
  /// grows faster than the square of the radius.
  void add(const SharedProfile& profile, double weight, Position centre, const Matrix& matrix);
  /// Adds (x - centre) . curvature (x - centre) / 2.
  void add(const Curvature& curvature, Position centre);

  /// psi(origin + r (cos theta, sin theta)) as a function of r >= 0.
  [[nodiscard]] Shape ray(Position origin, double theta) const;

  [[nodiscard]] std::vector<Local> local(std::span<const Position> positions) const;

  /// What the Hessian of psi tends to far from the lens.
  [[nodiscard]] const Curvature& far_curvature() const { return far_curvature_; }

  struct Component {
    SharedProfile profile;
    Shape radial;  // the profile alone
    double weight;
    Position centre;
    Matrix matrix;
  };

  struct Quadratic {
    Curvature curvature;
    Position centre;
  };

  [[nodiscard]] const std::vector<Component>& components() const { return components_; }
  [[nodiscard]] const std::vector<Quadratic>& quadratics() const { return quadratics_; }

 private:
  std::vector<Component> components_;
  std::vector<Quadratic> quadratics_;
  Curvature far_curvature_;
};

}  // namespace lefschetz::detail

// A lens in the plane: profiles, each moved, stretched and turned; fields of stars; a quadratic.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "lens/profile.hpp"
#include "lens/shape.hpp"
#include "lens/stars.hpp"
#include "numerics/geometry.hpp"

namespace lefschetz::detail {

/// psi with its gradient and its Hessian.
struct Local {
  double value = 0;
  Position gradient;
  Curvature hessian;
};

class Plane {
 public:
  using Matrix = detail::Matrix;

  enum class Role : std::uint8_t {
    kRound,
    kBetween,  // round, and singular only between the singularities of two other components
    kRidge,    // the second row of the matrix is 0, and the profile takes the signed coordinate
  };

  /// Adds weight * profile(|matrix (x - centre)|). Throws std::invalid_argument if the profile
  /// grows faster than the square of the radius.
  void add(const SharedProfile& profile, double weight, Position centre, const Matrix& matrix,
           Role role = Role::kRound);
  /// Adds (x - centre) . curvature (x - centre) / 2.
  void add(const Curvature& curvature, Position centre);
  /// Adds minus the sum of mass * log|matrix x - star|.
  void add(std::vector<Star> stars, const Matrix& matrix);

  /// psi(origin + r (cos theta, sin theta)) as a function of r >= 0. Not for ridges.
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
    Role role;
  };

  struct StarField {
    std::shared_ptr<const StarTree> tree;
    Matrix matrix;
  };

  struct Quadratic {
    Curvature curvature;
    Position centre;
  };

  [[nodiscard]] const std::vector<Component>& components() const { return components_; }
  [[nodiscard]] const std::vector<Quadratic>& quadratics() const { return quadratics_; }
  [[nodiscard]] const std::vector<StarField>& star_fields() const { return star_fields_; }
  [[nodiscard]] bool has_ridges() const;

 private:
  std::vector<Component> components_;
  std::vector<Quadratic> quadratics_;
  std::vector<StarField> star_fields_;
  Curvature far_curvature_;
};

/// Throws std::invalid_argument if a sum in the plane has too many parts: the work for one source
/// grows as the square of their number. A field of stars counts as one.
void require_few_parts(std::size_t parts);

}  // namespace lefschetz::detail

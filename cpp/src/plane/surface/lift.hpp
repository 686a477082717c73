// How far, and which way, a real point is lifted. Near an image the best lift is |H|^-1 g, where g
// and H are the gradient and the Hessian of phi: it gives the image's own thimble. Elsewhere the
// lift is shortened, as a step is in a trust region, to keep clear of the singularities and short
// of the next valley of Im phi. The lift decides only speed; the certificate checks it.
#pragma once

#include <vector>

#include "plane/surface/plane_phase.hpp"

namespace lefschetz::detail::surface {

class Lifter {
 public:
  explicit Lifter(PlanePhase& phase) : phase_(&phase) {}

  Position lift(Position x);
  /// The vertex this share of the way from a to b. It stays on their edge if that serves about as
  /// well as a lift of its own, which would need a wall.
  Vertex middle(const Vertex& a, const Vertex& b, double share);
  Position gradient(Position x);

 private:
  /// Finds the bounds on the lift at x, and the gradient and the Hessian there.
  void survey(Position x, Position guess);
  /// The largest ratio of the lift to the clearance of a singularity.
  [[nodiscard]] double share_of(Position lift) const;
  /// Whether phi at this lift, which is `value`, is close to its quadratic model.
  [[nodiscard]] bool follows_model(Position lift, Complex value, double slack) const;
  /// After a survey of x. It sets `depth_`.
  Position best_lift(Position x);
  [[nodiscard]] Position damped(double damping) const;

  PlanePhase* phase_;
  std::vector<Curvature> bounds_;  // each u . bound u must stay below 1
  Curvature metric_;               // their sum
  double value_ = 0;
  Position gradient_;
  Curvature hessian_, stiffness_;  // H and |H|
  Complex at_guess_;               // phi
  double depth_ = 0;               // Im phi at the best lift
};

}  // namespace lefschetz::detail::surface

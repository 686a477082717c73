// How far, and which way, a real point is lifted. Near an image the best lift is |H|^-1 g, where g
// and H are the gradient and the Hessian of phi: it gives the image's own thimble. Elsewhere the
// lift is shortened, as a step is in a trust region, to keep clear of the singularities and to
// stay where phi follows its quadratic model. The lift decides only speed; the certificate checks
// it.
#pragma once

#include <vector>

#include "plane/surface/plane_phase.hpp"

namespace lefschetz::detail::surface {

class Lifter {
 public:
  explicit Lifter(PlanePhase& phase) : phase_(&phase) {}

  Position lift(Position x);
  /// The vertex this fraction of the way from a to b. It stays on their edge if that serves about
  /// as well as a lift of its own, which would need a wall.
  Vertex middle(const Vertex& a, const Vertex& b, double share);
  Position gradient(Position x);

 private:
  /// Finds the bounds on the lift at x, the gradient and the Hessian there, and phi at one lift.
  void expand_about(Position x, Position guess);
  /// The largest ratio of the lift to the clearance of a singularity.
  [[nodiscard]] double over_clearance(Position lift) const;
  /// Whether phi at this lift, which is `value`, is close to its quadratic model.
  [[nodiscard]] bool follows_model(Position lift, Complex value, double slack) const;
  /// Call `expand_about` first. It sets `depth_`.
  Position best_lift(Position x);
  /// The step of Levenberg and Marquardt, (|H| + damping metric)^-1 g, within the longest lift.
  [[nodiscard]] Position damped(double damping) const;

  PlanePhase* phase_;
  std::vector<Curvature> bounds_;  // each u . bound u must stay below 1
  Curvature metric_;               // their sum
  double value_ = 0;
  Position gradient_;
  Curvature hessian_, absolute_hessian_;  // H and |H|
  Complex at_guess_;                      // phi at the lift that `expand_about` was given
  double depth_ = 0;                      // Im phi at the best lift
};

}  // namespace lefschetz::detail::surface

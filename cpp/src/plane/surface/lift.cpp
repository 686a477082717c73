#include "plane/surface/lift.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "plane/surface/certificate.hpp"

namespace lefschetz::detail::surface {
namespace {

// All of these decide only speed. The clearance is the distance to the nearest singularity.
constexpr double kStep = 1e-4;         // of the finite differences, over the clearance
constexpr double kLeastDamping = 0.3;  // with no curvature, it gives a lift of 1 / 0.3 clearances
// Where nu phi changes by fewer radians than this across the clearance, the lift is shortened.
constexpr double kFullLift = 4;
// phi follows its quadratic model if Im phi lies between these multiples of g . u, and Re phi is
// within this multiple of the model. The second condition keeps the lift inside a curved valley.
constexpr double kLeastDepth = 0.55, kMostDepth = 2;
constexpr double kMostStray = 0.5;

// The middle of an edge keeps the mean lift of its ends, which saves a wall, if that changes phi
// from its value at the best lift by less than this many radians,
constexpr double kHarmlessChange = 1.8;
// or by less than this fraction of Im phi, where nu Im phi is below kNegligibleDepth,
constexpr double kSmallChange = 0.06;
constexpr double kNegligibleDepth = 30;
// or if the lift changes along the edge with such a slope that it has a jump there.
constexpr double kSteep = 2, kVertical = 100;
// The mean lift is never kept if it exceeds the longest lift by this factor.
constexpr double kLongestMeanLift = 1.15;

/// The same matrix with the moduli of its eigenvalues.
Curvature absolute(const Curvature& h) {
  const double product = std::abs(determinant(h));
  const Curvature squared = gram({h.xx, h.xy, h.xy, h.yy});
  const double sum = std::sqrt(squared.xx + squared.yy + 2 * product);
  return sum > 0 ? (1 / sum) * (squared + Curvature{product, 0, product}) : Curvature{};
}

}  // namespace

void Lifter::expand_about(Position x, Position guess) {
  const SurfaceProblem& problem = phase_->problem();
  const LiftedLens& lens = *problem.lens;
  bounds_.clear();
  const auto add_bound = [&](const Matrix& matrix, double distance) {
    bounds_.push_back((1 / (distance * distance)) * gram(matrix));
  };
  add_bound({1, 0, 0, 1},
            4 * (length(x - lens.centre()) + length(problem.beta - lens.centre()) + lens.spread()));
  for (const Feature& set : lens.singular_sets()) add_bound(set.matrix, clearance(set, x));
  for (const auto& [place, term, view] : phase_->crowds())
    add_bound(place->matrix, term->distance_to_points(place->own(x)));
  metric_ = {};
  for (const Curvature& bound : bounds_) metric_ = metric_ + bound;

  // Im phi(x + i h e) / h is the slope along e. With h^2 = 3 d^2 the errors of h and d cancel.
  const double d = std::max(kStep / std::sqrt(norm(metric_)), 16 * kEpsilon * length(x));
  const double h = std::numbers::sqrt3 * d;
  const Position right{d, 0};
  const Position up{0, d};
  if (over_clearance(guess) >= 1) guess = {};
  const std::array<Vertex, 8> points{{{x + right, {h, 0}},
                                      {x - right, {h, 0}},
                                      {x + up, {0, h}},
                                      {x - up, {0, h}},
                                      {x + right, {0, h}},
                                      {x - right, {0, h}},
                                      {x, guess},
                                      {x, {}}}};
  phase_->at(points);
  const auto slope = [&](int k) { return phase_->value(k).imag() / h; };
  gradient_ = 0.5 * Position{slope(0) + slope(1), slope(2) + slope(3)};
  hessian_ = (0.5 / d) * Curvature{slope(0) - slope(1), slope(4) - slope(5), slope(2) - slope(3)};
  absolute_hessian_ = absolute(hessian_);
  value_ = phase_->value(7).real();
  at_guess_ = phase_->value(6);
}

Position Lifter::gradient(Position x) {
  expand_about(x, {});
  return gradient_;
}

double Lifter::over_clearance(Position lift) const {
  double largest = 0;
  for (const Curvature& bound : bounds_)
    largest = std::max(largest, inner(lift, times(bound, lift)));
  return std::sqrt(largest);
}

Position Lifter::damped(double damping) const {
  const Position lift = solved(absolute_hessian_ + damping * metric_, gradient_);
  return std::min(1.0, phase_->problem().longest_lift / over_clearance(lift)) * lift;
}

bool Lifter::follows_model(Position lift, Complex value, double slack) const {
  const double linear = inner(gradient_, lift);
  const double stray = value.real() - (value_ - 0.5 * inner(lift, times(hessian_, lift)));
  return value.imag() * slack > kLeastDepth * linear &&
         value.imag() < slack * kMostDepth * linear &&
         std::abs(stray) < slack * kMostStray * linear + 16 * kEpsilon * phase_->size();
}

Position Lifter::best_lift(Position x) {
  const SurfaceProblem& problem = phase_->problem();
  depth_ = 0;
  const double phase_change =
      std::sqrt(inner(gradient_, solved(metric_, gradient_)));  // across one clearance
  if (!(phase_change > 0 && std::isfinite(phase_change))) return {};
  const double least = kLeastDamping * phase_change;
  const double variation =
      problem.highest_nu * (phase_change + norm(absolute_hessian_) / norm(metric_));
  const double shortening = std::min(1.0, variation / kFullLift);
  const Position first = damped(least);

  // The lift is too long if phi strays from its quadratic model. Each further one is half as long,
  // and a lift is taken only if the shorter ones pass too: a long one may pass by chance.
  constexpr int kRounds = 6;
  const double halving = inner(gradient_, first) / inner(first, times(metric_, first));
  std::array<Vertex, 4> trials;
  Position best;
  double factor = 1;
  for (int round = 0; round < kRounds && depth_ == 0; ++round) {
    for (Vertex& trial : trials) {
      trial = {x, shortening * (factor == 1 ? first : damped(least + (factor - 0.5) * halving))};
      factor *= 2;
    }
    phase_->at(trials);
    for (int k = count(trials) - 1; k >= 0; --k) {
      if (!follows_model(trials.at(k).lift, phase_->value(k), 1)) break;
      best = trials.at(k).lift;
      depth_ = phase_->value(k).imag();
    }
  }
  return best;
}

Position Lifter::lift(Position x) {
  expand_about(x, {});
  return best_lift(x);
}

Vertex Lifter::middle(const Vertex& a, const Vertex& b, double share) {
  const SurfaceProblem& problem = phase_->problem();
  const Vertex guess = between(a, b, share);
  expand_about(guess.x, guess.lift);
  const Vertex best{guess.x, best_lift(guess.x)};
  if (over_clearance(guess.lift) > kLongestMeanLift * problem.longest_lift) return best;

  const Position miss = guess.lift - best.lift;
  const double change =
      inner(miss, times(absolute_hessian_, miss)) + 0.3 * std::abs(at_guess_.imag() - depth_);
  const bool is_harmless = problem.highest_nu * change < kHarmlessChange;
  const bool is_close =
      change < kSmallChange * depth_ && problem.lowest_nu * depth_ < kNegligibleDepth;
  // The best lift has jumps. To follow one of them would divide the edge without end.
  const double slope = length(a.lift - b.lift) / length(a.x - b.x);
  const bool is_steep = slope > kVertical || (slope > kSteep && at_guess_.imag() > 0.3 * depth_ &&
                                              follows_model(guess.lift, at_guess_, 2));
  return is_harmless || is_close || is_steep ? guess : best;
}

}  // namespace lefschetz::detail::surface

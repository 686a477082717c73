#include "plane/surface/plane_phase.hpp"

#include <algorithm>
#include <cmath>

#include "numerics/work.hpp"

namespace lefschetz::detail::surface {
namespace {

/// An error in psi changes the field by about nu kappa times as much.
SeriesRule rule_for(const SurfaceProblem& problem, const StarTree& tree) {
  const double gain =
      problem.highest * std::abs(problem.kappa) * problem.incoherence(problem.highest);
  // Term k of a series is divided by k, and few stars lie at the very limit.
  constexpr double kSpareBits = 4;
  return series_rule(std::log2(1 + gain * tree.heaviest() / problem.patch_tolerance) - kSpareBits);
}

}  // namespace

PlanePhase::PlanePhase(const SurfaceProblem& problem)
    : problem_(problem),
      psi_quadric_(problem.lens->quadric_about(problem.beta)),
      samples_(std::make_unique_for_overwrite<Buffers>()) {
  const LiftedLens& lens = *problem.lens;
  for (const auto& [tree, m] : lens.plane().star_fields()) {
    foci_.emplace_back(*tree, rule_for(problem, *tree));
    stars_.push_back(
        {{m[0], m[1], m[2], m[3]}, tree->stars().data(), nullptr, 0, 0, 0, nullptr, 0});
  }
  const kernels::Quadric& psi = psi_quadric_;
  const double k = problem.kappa;
  const kernels::Quadric phi{-k * psi.value,
                             {-k * psi.gradient[0], -k * psi.gradient[1]},
                             {1 - k * psi.hessian[0], -k * psi.hessian[1], 1 - k * psi.hessian[2]}};
  function_ = {{problem.beta.x, problem.beta.y},
               phi,
               k,
               lens.parts().data(),
               count(lens.parts()),
               stars_.data(),
               count(stars_)};
}

Curvature PlanePhase::far_hessian() const {
  const auto [xx, xy, yy] = function_.quadric.hessian;
  return {xx, xy, yy};
}

void PlanePhase::look_at(std::span<const Vertex> points, double share, bool for_many) {
  for (int n = 0; n < count(foci_); ++n) {
    // The stars' potential is needed at x + i y and at the conjugate of x - i y.
    const Matrix& m = problem_.lens->plane().star_fields()[n].matrix;
    Position middle;
    for (const Vertex& v : points) middle = middle + (1.0 / count(points)) * v.x;
    double radius2 = 0;
    for (const Vertex& v : points) {
      const Position x = times(m, v.x - middle);
      const Position u = times(m, v.lift);
      radius2 = std::max(radius2, inner(x, x) + inner(u, u) + 2 * std::abs(cross(x, u)));
    }
    const Disc disc{as_complex(times(m, middle)), share * std::sqrt(radius2)};
    const StarsNear& near = for_many ? foci_[n].focus(disc) : foci_[n].holding(disc);
    kernels::PlaneStars& stars = stars_[n];
    stars.near = near.near.data();
    stars.near_count = count(near.near);
    stars.centre = near.disc.centre;
    stars.radius = near.disc.radius;
    stars.series = near.series.data();
    stars.terms = count(near.series);
  }
}

void PlanePhase::focus(std::span<const Vertex> corners) { look_at(corners, 1, true); }

void PlanePhase::focus_on_cell(const Voronoi::Cell& cell) {
  if (foci_.empty()) return;
  constexpr double kRoom = 1.2;  // for the lifts, which are only guessed here; it decides speed
  const Voronoi& cells = problem_.lens->cells();
  const Position site = problem_.lens->sites()[cell.site];
  outline_.clear();
  for (const Voronoi::Side& side : std::span(&cells.sides[cell.first_side], cell.sides)) {
    const Position x = cells.corners[side.from];
    outline_.push_back({x, problem_.lift_share * Position{site.y - x.y, x.x - site.x}});
  }
  look_at(outline_, kRoom, true);
}

void PlanePhase::evaluate(int points) {
  size_ = kernels::best().plane->phase(function_, samples_->points, points, samples_->phi,
                                       samples_->psi);
}

void PlanePhase::on_grid(const Patch& patch, const kernels::Abscissas& s,
                         const kernels::Abscissas& t, bool with_weights) {
  kernels::best().plane->grid(patch.bilinear(), s, t, samples_->points,
                              with_weights ? &samples_->weights : nullptr);
  evaluate(s.count * t.count);
  (with_weights ? work().nodes : work().phase_evaluations) += std::int64_t{s.count} * t.count;
}

void PlanePhase::weighted_amplitudes(int nodes, kernels::Samples* out) const {
  std::copy_n(samples_->weights.re, nodes, out->re);
  std::copy_n(samples_->weights.im, nodes, out->im);
  kernels::best().plane->amplitudes(function_.origin, psi_quadric_, samples_->points, samples_->psi,
                                    samples_->phi, samples_->weights, nodes, out + 1);
}

void PlanePhase::at(std::span<const Vertex> points) {
  look_at(points, 1, false);
  kernels::PlanePoints& z = samples_->points;
  for (int k = 0; k < count(points) || k % kernels::kMaxLanes != 0; ++k) {
    const Vertex& v = points[std::min(k, count(points) - 1)];
    z.x.re[k] = v.x.x;
    z.y.re[k] = v.x.y;
    z.x.im[k] = v.lift.x;
    z.y.im[k] = v.lift.y;
  }
  evaluate(count(points));
  work().phase_evaluations += count(points);
}

}  // namespace lefschetz::detail::surface

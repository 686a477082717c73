#include "plane/surface/plane_phase.hpp"

#include <algorithm>
#include <cmath>

#include "numerics/work.hpp"

namespace lefschetz::detail::surface {

PlanePhase::PlanePhase(const SurfaceProblem& problem)
    : problem_(problem),
      far_(problem.lens->plane(), problem.kappa, problem.beta),
      origin_{problem.beta.x, problem.beta.y},
      samples_(std::make_unique_for_overwrite<Buffers>()) {
  const Plane& plane = problem.lens->plane();
  const double k = problem.kappa;
  // An error in psi changes the field by about nu kappa times as much.
  const double gain =
      problem.highest_nu * std::abs(k) * problem.random_phase_factor(problem.highest_nu);
  for (const auto& [term, place] : plane.terms()) {
    views_.push_back(term->view(place, problem.patch_tolerance / gain));
    if (term->facts().has_tree) crowds_.push_back({&place, term.get(), views_.back().get()});
  }
  const auto [psi, slope, bend] = plane.quadratic_at(problem.beta);
  psi_quadric_ = {psi, {slope.x, slope.y}, {bend.xx, bend.xy, bend.yy}};
}

void PlanePhase::look_at(std::span<const Vertex> points, double widening, bool for_many) {
  for (const auto& [place, term, view] : crowds_) {
    const Matrix& m = place->matrix;
    Position middle;
    for (const Vertex& v : points) middle = middle + (1.0 / count(points)) * v.x;
    double radius2 = 0;
    for (const Vertex& v : points) {
      const Position x = times(m, v.x - middle);
      const Position u = times(m, v.lift);
      radius2 = std::max(radius2, inner(x, x) + inner(u, u) + 2 * std::abs(cross(x, u)));
    }
    view->focus({as_complex(place->own(middle)), widening * std::sqrt(radius2)}, for_many);
  }
}

void PlanePhase::focus(std::span<const Vertex> corners) { look_at(corners, 1, true); }

void PlanePhase::focus_on_cell(const Voronoi::Cell& cell) {
  if (crowds_.empty()) return;
  constexpr double kWidening = 1.2;  // since the lifts are only guessed here; decides speed
  const Voronoi& cells = problem_.lens->cells();
  const Position site = cell.centre;
  outline_.clear();
  for (const Voronoi::Side& side : std::span(&cells.sides[cell.first_side], cell.sides)) {
    const Position x = cells.corners[side.from];
    outline_.push_back({x, problem_.longest_lift * Position{site.y - x.y, x.x - site.x}});
  }
  look_at(outline_, kWidening, true);
}

void PlanePhase::evaluate(int points) {
  kernels::Samples& psi = samples_->psi;
  std::fill_n(psi.re, points + kernels::kMaxLanes, 0.0);
  std::fill_n(psi.im, points + kernels::kMaxLanes, 0.0);
  double size = 0;
  for (const auto& view : views_) size += view->add_lifted(samples_->points, points, psi);
  // The nearer centre of expansion loses fewer digits.
  const Position first{samples_->points.x.re[0], samples_->points.y.re[0]};
  const Position from_image = first - far_.image;
  const Position from_source = first - problem_.beta;
  const bool is_near_image = inner(from_image, from_image) < inner(from_source, from_source);
  const auto& [value, slope, bend] = is_near_image ? far_.at_image : far_.at_source;
  const std::array centre = is_near_image ? std::array{far_.image.x, far_.image.y} : origin_;
  const kernels::Quadric quadric{value + (problem_.keeps_nodes ? far_.delay.high : 0),
                                 {slope.x, slope.y},
                                 {bend.xx, bend.xy, bend.yy}};
  size_ = std::abs(problem_.kappa) * size +
          kernels::best().plane->phase(centre.data(), quadric, problem_.kappa, samples_->points,
                                       psi, points, samples_->phi);
}

void PlanePhase::on_grid(const Patch& patch, const kernels::Abscissas& s,
                         const kernels::Abscissas& t, bool with_weights) {
  kernels::best().plane->grid(patch.bilinear(), s, t, samples_->points,
                              with_weights ? &samples_->weights : nullptr);
  evaluate(s.count * t.count);
  (with_weights ? work().nodes : work().phase_evaluations) += std::int64_t{s.count} * t.count;
}

void PlanePhase::weighted_amplitudes(int nodes, const Variation::Pieces* near,
                                     kernels::Samples* out) const {
  const kernels::PlaneKernels& kernel = *kernels::best().plane;
  const Amplitudes& wanted = problem_.amplitudes;
  const auto& [points, phi, psi, weights, at_corner] = *samples_;
  std::copy_n(weights.re, nodes, out->re);
  std::copy_n(weights.im, nodes, out->im);
  if (wanted.usual > 1)
    kernel.amplitudes(origin_.data(), psi_quadric_, points, psi, phi, weights, nodes, out + 1);
  if (wanted.variation == nullptr) return;
  wanted.is_reverse() ? wanted.variation->probe(points, nodes, out[wanted.usual], near)
                      : wanted.variation->amplitudes(points, nodes, out + wanted.usual);
  for (int a = wanted.usual; a < wanted.size(); ++a)
    kernel.multiply(weights, out[a], nodes, out[a]);
}

TileNode PlanePhase::node(int k) const {
  const auto read = [&](const kernels::Samples& from) { return Complex(from.re[k], from.im[k]); };
  const Complex x = read(samples_->points.x) - origin_[0];
  const Complex y = read(samples_->points.y) - origin_[1];
  const auto& [level, slope, bend] = psi_quadric_;
  const Complex quadratic = level + product(x, slope[0] + 0.5 * bend[0] * x + bend[1] * y) +
                            product(y, slope[1] + 0.5 * bend[2] * y);
  return {read(samples_->weights), value(k), read(samples_->psi) + quadratic, x, y};
}

const kernels::Samples& PlanePhase::values_at(const TileCorner& corner, int nodes) {
  // The change from the centre is found alone, so that phi keeps its digits at a far image.
  const double k = corner.d_kappa;
  const auto& [level, slope, bend] = psi_quadric_;
  const kernels::Quadric change{-k * level,
                                {-k * slope[0] - corner.d_beta.x, -k * slope[1] - corner.d_beta.y},
                                {-k * bend[0], -k * bend[1], -k * bend[2]}};
  kernels::Samples& out = samples_->at_corner;
  kernels::best().plane->phase(origin_.data(), change, k, samples_->points, samples_->psi, nodes,
                               out);
  for (int n = 0; n < nodes; ++n) {
    out.re[n] += samples_->phi.re[n];
    out.im[n] += samples_->phi.im[n];
  }
  return out;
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

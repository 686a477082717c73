#include "plane/surface/lifted_lens.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace lefschetz::detail::surface {
namespace {

// A Gaussian has no singularity. But within a few widths of its centre it grows and oscillates as
// soon as it is lifted by about a width, so the surface keeps clear of it as of this pole.
constexpr Complex kGaussianPole{2.5, 1.5};
constexpr int kSectors = 7;     // round a lone centre; decides only speed
constexpr double kTurn = 0.13;  // so that no edge runs along an axis of symmetry

/// The least and the greatest factor by which the matrix stretches.
std::pair<double, double> stretches(const Matrix& m) {
  const double greatest = std::sqrt(norm(gram(m)));
  return {std::abs(m[0] * m[3] - m[1] * m[2]) / greatest, greatest};
}

}  // namespace

LiftedLens::LiftedLens(Plane plane, int variant)
    : plane_(std::move(plane)), variant_(variant), quadratics_(plane_.quadratics()) {
  std::vector<Centre> centres;
  for (const Plane::Component& component : plane_.components()) {
    const std::size_t known = parts_.size();
    add_part(component);
    if (parts_.size() == known || component.role == Plane::Role::kBetween) continue;
    if (component.role == Plane::Role::kRidge) {
      add_ridge_singularities(component);
    } else {
      centres.push_back(add_round_singularities(component));
    }
  }
  for (const auto& [tree, m] : plane_.star_fields()) {
    const double scale = 1 / (m[0] * m[3] - m[1] * m[2]);
    const Matrix inverse{scale * m[3], -scale * m[1], -scale * m[2], scale * m[0]};
    for (const Star& star : tree->stars()) {
      centres.push_back({times(inverse, {star.x, star.y}), Grading::kCusp, 0, 0});
    }
  }
  place_sites(std::move(centres));
}

void LiftedLens::add_part(const Plane::Component& component) {
  using kernels::PlaneArgument;
  const auto& [profile, radial, weight, centre, m, role] = component;
  Polynomial growth = radial.polynomial();
  growth.resize(3);
  constant_ += weight * growth[0];
  if (growth[2] != 0) quadratics_.push_back({2 * weight * growth[2] * gram(m), centre});
  if (radial.terms().empty() && growth[1] == 0) return;

  std::vector<kernels::Term>& terms =
      terms_.emplace_back(radial.terms().begin(), radial.terms().end());
  for (kernels::Term& term : terms) {
    term.weight *= weight;
    term.argument = kernels::Argument::kT;
    if (profile->even) term.scale *= term.scale;
  }
  PlaneArgument argument =
      role == Plane::Role::kRidge ? PlaneArgument::kFirstCoordinate : PlaneArgument::kRadius;
  if (profile->even) argument = PlaneArgument::kSquaredRadius;
  kernels::Function function{};
  function.terms = terms.data();
  function.term_count = count(terms);
  parts_.push_back(
      {function, argument, weight * growth[1], {centre.x, centre.y}, {m[0], m[1], m[2], m[3]}});
}

void LiftedLens::add_ridge_singularities(const Plane::Component& component) {
  const Position across{component.matrix[0], component.matrix[1]};
  const auto point_at = [&](double t) {
    return component.centre + (t / inner(across, across)) * across;
  };
  const auto add = [&](double t, double radius, double height) {
    singular_sets_.push_back({point_at(t), component.matrix, radius, height});
    for (const double side : {-0.6, 0.0, 0.6}) flanks_.push_back(point_at(t + side * height));
  };
  for (const Complex t : component.radial.singularities()) {
    if (t.imag() > 0) add(t.real(), 0, t.imag());
  }
  if (!component.radial.bumps().empty()) add(0, kGaussianPole.real(), kGaussianPole.imag());
}

LiftedLens::Centre LiftedLens::add_round_singularities(const Plane::Component& component) {
  const Profile& profile = *component.profile;
  std::vector<Complex> radii;
  if (!profile.even) radii.emplace_back(0);  // the radius itself has a branch point
  if (!component.radial.bumps().empty()) radii.push_back(kGaussianPole);
  for (const Complex r : component.radial.singularities()) {
    radii.emplace_back(std::max(r.real(), 0.0), std::abs(r.imag()));
  }
  // Of two singular radii, one that is no farther out and no lower restricts nothing.
  std::ranges::sort(radii, {}, [](Complex r) { return std::pair(-r.real(), r.imag()); });
  double lowest = kInfinity;
  double farthest = profile.width;
  for (const Complex r : radii) {
    farthest = std::max(farthest, modulus(r));
    if (r.imag() >= lowest) continue;
    lowest = r.imag();
    singular_sets_.push_back({component.centre, component.matrix, r.real(), r.imag()});
  }
  const Grading::Kind singular = profile.even ? Grading::kCusp : Grading::kCone;
  const auto [least, greatest] = stretches(component.matrix);
  return {component.centre, lowest > 0 ? Grading::kEven : singular,
          (lowest > 0 ? lowest : profile.width) / greatest, farthest / least};
}

void LiftedLens::place_sites(std::vector<Centre> centres) {
  if (centres.empty()) centres.push_back({{}, Grading::kEven, 1, 1});
  std::ranges::sort(centres, {}, [](const Centre& c) { return std::pair(c.at.x, c.at.y); });
  double core = kInfinity;
  for (const Centre& c : centres) {
    const double same = kSamePlace * length(c.at);
    int twin = count(sites_) - 1;
    while (twin >= 0 && c.at.x - sites_[twin].x <= same && length(c.at - sites_[twin]) > same)
      --twin;
    if (twin >= 0 && length(c.at - sites_[twin]) <= same) {
      site_kinds_[twin] = std::max(site_kinds_[twin], c.kind);
    } else {
      sites_.push_back(c.at);
      site_kinds_.push_back(c.kind);
    }
    if (c.core > 0) core = std::min(core, c.core);
  }
  const auto [bottom, top] = std::ranges::minmax(sites_, {}, &Position::y);
  centre_ = 0.5 * Position{sites_.front().x + sites_.back().x, bottom.y + top.y};
  for (const Centre& c : centres) {
    spread_ = std::max(spread_, length(c.at - centre_));
    reach_ = std::max(reach_, length(c.at - centre_) + c.width);
  }
  if (core < kInfinity) spread_ = std::max(spread_, core);
  if (sites_.size() == 1 && core == kInfinity) spread_ = 1;
  spread_ = std::max(spread_, 1e4 * kSamePlace * length(centre_));
  cells_ = voronoi(sites_, centre_, spread_, kSectors + 2 * (variant_ % 2), kTurn + variant_);
}

kernels::Quadric LiftedLens::quadric_about(Position origin) const {
  Local total{constant_, {}, {}};
  for (const auto& [curvature, centre] : quadratics_) {
    const Position slope = times(curvature, origin - centre);
    total = {total.value + 0.5 * inner(origin - centre, slope), total.gradient + slope,
             total.hessian + curvature};
  }
  return {total.value,
          {total.gradient.x, total.gradient.y},
          {total.hessian.xx, total.hessian.xy, total.hessian.yy}};
}

}  // namespace lefschetz::detail::surface

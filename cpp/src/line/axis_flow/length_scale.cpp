#include "line/axis_flow/length_scale.hpp"

#include <algorithm>
#include <cmath>

namespace lefschetz::detail {
namespace {

// These decide only the speed: the certificate and the error estimate judge the result.
constexpr double kNegligibleDepth = 37;   // exp(-37) < 1e-16
constexpr double kFeatureWidth = 1.5;     // to each side of a singularity, over its height
constexpr double kFlankSteepening = 0.1;  // a Gaussian varies faster by this for each width out
constexpr double kGrowthBeyond = 0.8;     // of the length scale with the distance from a Gaussian
constexpr double kStrideGrowth = 6;  // a stride changes the distance by 1 + this times the spacing
constexpr double kStrideClearance = 0.4;  // the longest stride, over the distance to other features

}  // namespace

LengthScale::LengthScale(const Phase& phase, double nu, std::span<const Complex> extra)
    : degree_(phase.degree()), has_branch_points_(phase.poles().empty() && degree_ <= 2) {
  for (const Complex z : phase.singularities()) add_singularity(z);
  for (const Complex z : extra) add_singularity(z);
  for (const Pole& pole : phase.poles()) {
    for (int k = 1; k < pole.order; ++k) add_singularity(pole.z);
  }
  const double strength = std::max(std::abs(phase.kappa()), phase.psi_is_amplitude() ? 1.0 : 0.0);
  for (const Bump& bump : phase.bumps()) {
    const double depth = kNegligibleDepth + std::log(std::max(nu, 1.0) * strength * bump.height);
    // However faint it is on the axis, a Gaussian is huge above it: no tail may start short of it.
    gaussians_.push_back({bump.centre, bump.width, std::sqrt(2 * (depth > 1 ? depth : 1))});
    enclose(bump.centre, gaussians_.back().reach * bump.width);
  }
  add_asymptote(phase.asymptote(), nu);
}

void LengthScale::enclose(double centre, double radius) {
  features_ = {std::min(features_.lower, centre - radius),
               std::max(features_.upper, centre + radius)};
}

void LengthScale::add_singularity(Complex z) {
  if (std::signbit(z.imag())) return;  // its mirror image stands for it
  singularities_.push_back(z);
  enclose(z.real(), kFeatureWidth * z.imag());
}

void LengthScale::add_asymptote(const Polynomial& p, double nu) {
  if (degree_ == 2) enclose(-0.5 * p[1] / p[2], 0);
  if (degree_ <= 2) return;
  // Fujiwara's bound on the zeros of the slope.
  double bound = 0;
  for (int k = 1; k < degree_; ++k) {
    const double ratio = std::abs(k * p[k] / (degree_ * p[degree_]));
    bound = std::max(bound, 2 * std::pow(ratio, 1.0 / (degree_ - k)));
  }
  enclose(0, bound);
  constexpr double kFinestShare = 0.1;  // of that bound
  const double fresnel = std::pow(nu * std::abs(p.back()), -1.0 / degree_);
  polynomial_scale_ = std::max(kFinestShare * bound, fresnel);
}

double LengthScale::at(Complex z) const {
  // Many singularities at like distances make a shape vary faster than one does.
  double crowding = 0;
  const Complex above(z.real(), std::abs(z.imag()));
  for (const Complex s : singularities_) crowding += 1 / abs2(above - s);
  double length_scale = singularities_.empty() ? kInfinity : 1 / std::sqrt(crowding);
  for (const Gaussian& g : gaussians_) {
    const double distance = z.imag() == 0 ? std::abs(z.real() - g.centre) : modulus(z - g.centre);
    const double edge = g.reach * g.width;
    const double inside =
        g.width * g.width / (g.width + kFlankSteepening * std::min(distance, edge));
    length_scale = std::min(length_scale, inside + kGrowthBeyond * std::max(distance - edge, 0.0));
  }
  return degree_ > 2 ? std::min(length_scale, (modulus(z) + polynomial_scale_) / degree_)
                     : length_scale;
}

double LengthScale::stride(double x, double spacing) const {
  if (!has_branch_points_ || singularities_.empty()) return 0;
  // The two nearest singularities, or Gaussians.
  Complex nearest = kInfinity;
  double next2 = kInfinity;
  for (const Complex s : singularities_) {
    const bool is_nearer = abs2(s - x) < abs2(nearest - x);
    if (s != nearest) next2 = std::min(next2, abs2((is_nearer ? nearest : s) - x));
    if (is_nearer) nearest = s;
  }
  for (const Gaussian& g : gaussians_) {
    const double distance = std::max(std::abs(x - g.centre) - g.reach * g.width, g.width);
    next2 = std::min(next2, distance * distance);
  }
  const double gap = nearest.real() - x;
  const double factor = 1 + kStrideGrowth * spacing;
  if (!(std::abs(gap) > (gap > 0 ? factor : 1) * nearest.imag())) return 0;
  return std::min(gap > 0 ? gap - gap / factor : gap - gap * factor,
                  kStrideClearance * spacing * std::sqrt(next2));
}

}  // namespace lefschetz::detail

#include "ray_optics/star_deflectors.hpp"

#include <algorithm>

namespace lefschetz::detail {
namespace {

/// Adds psi = -Re f, which has no convergence.
void add_stars(double kappa, const StarJet& f, const Linear& matrix, Ray& ray) {
  ray.add(matrix, kappa * f.value, kappa * std::conj(f.first), 0, kappa * std::conj(f.second));
}

}  // namespace

Linear NearStar::push() const {
  return {star_->mass * std::conj(matrix_->p), star_->mass * matrix_->q};
}

Deflector::Bounds NearStar::within(Complex centre, double radius) const {
  const double stretch = matrix_->norm();
  const double middle = modulus((*matrix_)(centre)-position(*star_));
  const double greatest = 1 / std::max(middle - stretch * radius, 0.0);
  const double least = 1 / (middle + stretch * radius);
  const double gain = std::abs(star_->mass) * stretch;
  return {.second = gain * stretch * least * least,
          .third = 2 * gain * stretch * stretch * greatest * greatest * greatest,
          .deflection = gain * greatest,
          .least = least,
          .greatest = greatest,
          .is_at_tip = false};
}

void NearStar::deflect(double kappa, std::span<Ray> rays) const {
  for (Ray& ray : rays) add_stars(kappa, star_at(*star_, (*matrix_)(ray.x)), *matrix_, ray);
}

Deflector::Bounds DistantStars::within(Complex centre, double radius) const {
  const double stretch = matrix_->norm() / stars_->disc.radius;
  const double reach =
      modulus((*matrix_)(centre)-stars_->disc.centre) / stars_->disc.radius + stretch * radius;
  double third = 0;
  for (int k = count(stars_->series) - 1; k >= 3; --k) {
    third = third * reach + k * (k - 1) * (k - 2) * abs1(stars_->series[k]);
  }
  return {0, third * stretch * stretch * stretch, kInfinity, 0, kInfinity, false};
}

void DistantStars::deflect(double kappa, std::span<Ray> rays) const {
  for (Ray& ray : rays)
    add_stars(kappa, distant_stars_at(*stars_, (*matrix_)(ray.x)), *matrix_, ray);
}

}  // namespace lefschetz::detail

#include "ray_optics/plane_map.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace lefschetz::detail {

PlaneMap::PlaneMap(const Plane& plane) {
  if (plane.has_ridges() || !plane.star_fields().empty())
    throw std::invalid_argument("Images are not found for ridges or fields of stars.");
  for (const Plane::Quadratic& quadratic : plane.quadratics()) {
    const auto [xx, xy, yy] = quadratic.curvature;
    const Linear hessian{0.5 * (xx + yy), {0.5 * (xx - yy), xy}};
    const Complex centre(quadratic.centre.x, quadratic.centre.y);
    value_ += 0.5 * (std::conj(centre) * hessian(centre)).real();
    gradient_ -= hessian(centre);
    hessian_ = {hessian_.p + hessian.p, hessian_.q + hessian.q};
  }
  for (const Plane::Component& part : plane.components()) deflectors_.emplace_back(part);
}

void PlaneMap::start(double kappa, std::span<Ray> rays) const {
  for (Ray& ray : rays) {
    const Complex bend = hessian_(ray.x);
    const Complex deflection = -kappa * (gradient_ + bend);
    ray.beta = ray.x + deflection;
    ray.hessian = {1.0 - kappa * hessian_.p, -kappa * hessian_.q};
    ray.delay = -kappa * (value_ + (std::conj(gradient_ + 0.5 * bend) * ray.x).real());
    ray.size = modulus(ray.x) + modulus(deflection);
  }
}

void PlaneMap::trace(double kappa, std::span<Ray> rays) const {
  start(kappa, rays);
  if (kappa == 0) return;
  for (const Deflector& deflector : deflectors_) deflector.deflect(kappa, rays);
}

Ray PlaneMap::at(double kappa, Complex x) const {
  Ray ray{x, 0, {}};
  trace(kappa, {&ray, 1});
  return ray;
}

PlaneMap::Change PlaneMap::change(double kappa, Complex centre, double radius) const {
  if (kappa == 0) return {0, 0};
  double second = 0;
  double third = 0;
  for (const Deflector& deflector : deflectors_) {
    const Deflector::Bounds bounds = deflector.within(centre, radius);
    second += std::abs(kappa) * bounds.second;
    third += std::abs(kappa) * bounds.third;
  }
  return {third * radius, third * radius / std::max(1.0, second)};
}

bool Cell::is_divisible() const { return half > std::max(4 * kEpsilon * modulus(centre), 1e-40); }

Cell whole_plane(const PlaneMap& map, double kappa, double reach) {
  reach += 1 + std::sqrt(std::abs(kappa));
  for (const Deflector& deflector : map.deflectors()) {
    reach = std::max(reach, modulus(deflector.centre()));
  }
  // With a power of two the quarters fit exactly; off centre, no axis runs along their edges.
  const double half = std::exp2(std::ceil(std::log2(reach)) + 30);
  return {half * Complex(1.0 / 3, -1.0 / 5), half};
}

}  // namespace lefschetz::detail

#include "ray_optics/plane_map.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>

namespace lefschetz::detail {

PlaneMap::PlaneMap(const Plane& plane) {
  if (plane.has_ridges()) throw std::invalid_argument("The images of a ridge are not found.");
  for (const Plane::Quadratic& quadratic : plane.quadratics()) {
    const auto [xx, xy, yy] = quadratic.curvature;
    const Linear hessian{0.5 * (xx + yy), {0.5 * (xx - yy), xy}};
    const Complex centre(quadratic.centre.x, quadratic.centre.y);
    value_ += 0.5 * (std::conj(centre) * hessian(centre)).real();
    gradient_ -= hessian(centre);
    hessian_ = {hessian_.p + hessian.p, hessian_.q + hessian.q};
  }
  std::vector<Deflector> deflectors;
  for (const Plane::Component& part : plane.components()) {
    reach_ = std::max(reach_, modulus(deflectors.emplace_back(part).centre()));
  }
  deflectors_ = std::make_shared<const std::vector<Deflector>>(std::move(deflectors));
  for (const auto& [tree, matrix] : plane.star_fields()) {
    star_fields_.push_back({tree, as_linear(matrix), StarFocus(*tree)});
    star_count_ += count(tree->stars());
    const Linear inverse = as_linear(matrix).inverse();
    for (const Star& star : tree->stars())
      reach_ = std::max(reach_, modulus(inverse(position(star))));
  }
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

void PlaneMap::trace(double kappa, std::span<Ray> rays) {
  start(kappa, rays);
  if (kappa == 0 || rays.empty()) return;
  Disc disc{rays.front().x, 0};
  for (const Ray& ray : star_fields_.empty() ? rays.first(0) : rays) {
    disc.radius = std::max(disc.radius, modulus(ray.x - disc.centre));
  }
  for_each_deflector(disc, false, [&](const auto& deflector) { deflector.deflect(kappa, rays); });
}

Ray PlaneMap::at(double kappa, Complex x) {
  Ray ray{x, 0, {}};
  trace(kappa, {&ray, 1});
  return ray;
}

PlaneMap::Change PlaneMap::change(double kappa, Complex centre, double radius) {
  if (kappa == 0) return {0, 0};
  double second = 0;
  double third = 0;
  for_each_deflector({centre, radius}, true, [&](const auto& deflector) {
    const Deflector::Bounds bounds = deflector.within(centre, radius);
    second += std::abs(kappa) * bounds.second;
    third += std::abs(kappa) * bounds.third;
  });
  return {third * radius, third * radius / std::max(1.0, second)};
}

bool Cell::is_divisible() const { return half > std::max(4 * kEpsilon * modulus(centre), 1e-40); }

Cell whole_plane(const PlaneMap& map, double kappa, double reach) {
  reach = std::max(reach + 1 + std::sqrt(std::abs(kappa)), map.reach());
  // With a power of two the quarters fit exactly; off centre, no axis runs along their edges.
  const double half = std::exp2(std::ceil(std::log2(reach)) + 30);
  return {half * Complex(1.0 / 3, -1.0 / 5), half};
}

}  // namespace lefschetz::detail

#include "ray_optics/plane_map.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace lefschetz::detail {

void PlacedDeflector::deflect(std::span<Ray> rays) const {
  constexpr int kBatch = 8;
  std::array<Position, kBatch> t;
  std::array<Local, kBatch> own;
  for (int first = 0; first < count(rays); first += kBatch) {
    const std::span some = rays.subspan(first, std::min(kBatch, count(rays) - first));
    for (int k = 0; k < count(some); ++k) t[k] = place.own({some[k].x.real(), some[k].x.imag()});
    deflector->deflect({t.data(), some.size()}, own);
    for (int k = 0; k < count(some); ++k) {
      const auto [value, gradient, hessian] = place.in_plane(own[k]);
      Ray& ray = some[k];
      ray.delay += value;
      ray.beta += as_complex(gradient);
      ray.size += abs1(as_complex(gradient));
      ray.hessian.p += 0.5 * (hessian.xx + hessian.yy);
      ray.hessian.q += Complex(0.5 * (hessian.xx - hessian.yy), hessian.xy);
    }
  }
}

Bounds PlacedDeflector::within(const Disc& disc) const {
  const double weight = std::abs(place.weight);
  const Position centre = place.own({disc.centre.real(), disc.centre.imag()});
  Bounds bounds = deflector->within({as_complex(centre), stretch * disc.radius},
                                    weight * std::abs(determinant(place.matrix)));
  bounds.second *= weight * stretch * stretch;
  bounds.third *= weight * stretch * stretch * stretch;
  bounds.mass *= weight;
  return bounds;
}

Linear PlacedDeflector::push() const {
  const auto [a, b, c, d] = place.matrix;
  return {0.5 * place.weight * Complex(a + d, b - c), 0.5 * place.weight * Complex(a - d, b + c)};
}

PlaneMap::PlaneMap(const Plane& plane, double kappa)
    : kappa_(kappa), star_count_(plane.point_count()) {
  for (const auto& [term, place] : plane.terms()) {
    if (kappa == 0) break;
    const Place in_phase{-kappa * place.weight, place.centre, place.matrix};
    summands_.push_back({term->view(place, 0), in_phase, stretch_of(place.matrix)});
    reach_ = std::max(reach_, length(place.centre));
    for (const Star& star : term->points())
      reach_ = std::max(reach_, length(place.in_plane(Position{star.x, star.y})));
    if (!term->facts().has_tree) continue;
    star_count_ += term->facts().features.size();
    for (const Feature& feature : term->facts().features)
      reach_ = std::max(reach_, length(place.in_plane(feature.centre)));
  }
}

void PlaneMap::trace(std::span<Ray> rays) {
  if (rays.empty()) return;
  Disc disc{rays.front().x, 0};
  for (Ray& ray : rays) {
    ray = Ray::straight(ray.x);
    disc.radius = std::max(disc.radius, abs2(ray.x - disc.centre));
  }
  disc.radius = std::sqrt(disc.radius);
  for_each_deflector(disc, false, [&](const PlacedDeflector& piece) { piece.deflect(rays); });
}

Ray PlaneMap::at(Complex x) {
  Ray ray{x, 0, {}};
  trace({&ray, 1});
  return ray;
}

PlaneMap::Change PlaneMap::change(const Disc& disc) {
  double second = 0;
  double third = 0;
  for_each_deflector(disc, true, [&](const PlacedDeflector& piece) {
    const Bounds bounds = piece.within(disc);
    second += bounds.second;
    third += bounds.third;
  });
  return {third * disc.radius, third * disc.radius / std::max(1.0, second)};
}

bool Cell::is_divisible() const { return half > std::max(4 * kEpsilon * modulus(centre), 1e-40); }

Cell whole_plane(const PlaneMap& map, double reach) {
  reach = std::max(reach + 1 + std::sqrt(std::abs(map.kappa())), map.reach());
  // With a power of two the quarters fit exactly; off centre, no axis runs along their edges.
  const double half = std::exp2(std::ceil(std::log2(reach)) + 30);
  return {half * Complex(1.0 / 3, -1.0 / 5), half};
}

}  // namespace lefschetz::detail

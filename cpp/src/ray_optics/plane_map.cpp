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

PlaneMap::Change PlaneMap::change(const Rectangle& rectangle) {
  const Complex a = rectangle.halves[0];
  const Complex b = rectangle.halves[1];
  double second = 0;
  Change change{};
  for_each_deflector(
      {rectangle.centre, rectangle.radius()}, true, [&](const PlacedDeflector& piece) {
        // A disc of this radius is stretched as far as the rectangle is.
        const double radius =
            std::max(piece.own_length(a + b), piece.own_length(a - b)) / piece.stretch;
        const Bounds bounds = piece.within({rectangle.centre, radius});
        const double own = bounds.third * radius;
        second += bounds.second;
        change.absolute += own;
        change.is_at_tip = change.is_at_tip || bounds.is_at_tip;
        const double share =
            std::min(1.0, own / std::max(1.0, bounds.second)) / (radius * piece.stretch);
        change.blame[0] += share * piece.own_length(a);
        change.blame[1] += share * piece.own_length(b);
      });
  change.relative = change.absolute / std::max(1.0, second);
  return change;
}

Complex PlaneMap::long_axis() const {
  double flattest =
      2;  // the ratio of the axes; below this, the direction of the cells is of no account
  Complex axis = 1;
  for (const Summand& s : summands_) {
    const double ratio = s.stretch * s.stretch / std::abs(determinant(s.place.matrix));
    if (ratio <= flattest) continue;
    flattest = ratio;
    const auto [xx, xy, yy] = gram(s.place.matrix);
    axis = std::polar(1.0, 0.5 * std::atan2(-2 * xy, yy - xx));
  }
  return axis;
}

bool Cell::is_divisible() const { return half > std::max(4 * kEpsilon * modulus(centre), 1e-40); }

Cell whole_plane(const PlaneMap& map, double reach) {
  reach = std::max(reach + 1 + std::sqrt(std::abs(map.kappa())), map.reach());
  // With a power of two the quarters fit exactly; off centre, no axis runs along their edges.
  const double half = std::exp2(std::ceil(std::log2(reach)) + 30);
  return {half * Complex(1.0 / 3, -1.0 / 5), half};
}

}  // namespace lefschetz::detail

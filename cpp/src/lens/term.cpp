#include "lens/term.hpp"

#include <cmath>
#include <stdexcept>

namespace lefschetz::detail {

void Term::add_samples(const Place& place, std::span<const double> x, std::span<const double> y,
                       double* psi) const {
  std::vector<Position> t(x.size());
  std::vector<Local> f(x.size());
  for (std::size_t k = 0; k < x.size(); ++k) t[k] = place.own({x[k], y[k]});
  local(t, f);
  for (std::size_t k = 0; k < x.size(); ++k) psi[k] += place.weight * f[k].value;
}

void Term::add_gradients(const Place& place, const kernels::PlanePoints& z, int count,
                         kernels::Gradients& out) const {
  if (!facts().is_quadratic) throw std::invalid_argument("The term has no complex gradient.");
  for (int k = 0; k < count; ++k) {
    const Position lift{z.x.im[k], z.y.im[k]};
    const Local f = place.in_plane(facts().quadratic_at(place.own({z.x.re[k], z.y.re[k]})));
    const Position bend = times(f.hessian, lift);
    out.value.re[k] += f.value - 0.5 * inner(lift, bend);
    out.value.im[k] += inner(lift, f.gradient);
    out.x.re[k] += f.gradient.x;
    out.x.im[k] += bend.x;
    out.y.re[k] += f.gradient.y;
    out.y.im[k] += bend.y;
  }
}

PsiSampler Term::sampler(const Place& place, double /*allowed*/) const {
  return [this, place](std::span<const double> x, std::span<const double> y, double* psi) {
    add_samples(place, x, y, psi);
  };
}

SharedTerm Term::ridge() const { throw std::invalid_argument("The lens has no meaning in 1D."); }

void Term::add_to_line(Shape& /*shape*/, const Placement& /*placement*/) const {
  throw std::invalid_argument("The lens has no meaning in 1D: it is a mass in the plane.");
}

std::vector<Feature> PlacedTerm::features() const {
  std::vector<Feature> all = term->facts().features;
  for (Feature& feature : all) {
    feature.centre = place.in_plane(feature.centre);
    feature.matrix = times(feature.matrix, place.matrix);
    feature.mass *= place.weight;
    if (!feature.is_straight()) continue;
    // Any point of a straight line would do; the one nearest the origin is best rounded.
    const Position across{feature.matrix[0], feature.matrix[1]};
    feature.centre = (inner(across, feature.centre) / inner(across, across)) * across;
  }
  return all;
}

Placement passing(double weight, Position start, Position step) {
  const double scale = std::hypot(step.x, step.y);
  const double miss = cross(start, step) / scale;
  // From the centre, the radius is a multiple of r, and has no branch point.
  const bool off_centre = start.x != 0 || start.y != 0;
  return {weight, scale, -inner(start, step) / scale / scale, miss * miss, off_centre};
}

}  // namespace lefschetz::detail

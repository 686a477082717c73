#include "lens/plane.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace lefschetz::detail {
namespace {

// A radius that stands for 0, where the direction is not defined; its powers do not overflow.
constexpr double kLeastRadius = 1e-60;

Position operator-(Position a, Position b) { return {a.x - b.x, a.y - b.y}; }

double inner(Position a, Position b) { return a.x * b.x + a.y * b.y; }

Position times(const Plane::Matrix& m, Position p) {
  return {m[0] * p.x + m[1] * p.y, m[2] * p.x + m[3] * p.y};
}

Position times(const Curvature& c, Position p) { return times({c.xx, c.xy, c.xy, c.yy}, p); }

Position transposed_times(const Plane::Matrix& m, Position p) {
  return {m[0] * p.x + m[2] * p.y, m[1] * p.x + m[3] * p.y};
}

/// Adds weight times the outer product of v with itself.
void add_square(Curvature& total, double weight, Position v) {
  total = {total.xx + weight * v.x * v.x, total.xy + weight * v.x * v.y,
           total.yy + weight * v.y * v.y};
}

Curvature operator+(const Curvature& a, const Curvature& b) {
  return {a.xx + b.xx, a.xy + b.xy, a.yy + b.yy};
}

}  // namespace

void Plane::add(const SharedProfile& profile, double weight, Position centre,
                const Matrix& matrix) {
  const Shape radial(profile);
  const Polynomial& growth = radial.polynomial();
  if (count(growth) > 3) {
    throw std::invalid_argument(
        "A lens in the plane may grow no faster than the square of the radius.");
  }
  if (count(growth) == 3) {
    add_square(far_curvature_, 2 * weight * growth[2], {matrix[0], matrix[1]});
    add_square(far_curvature_, 2 * weight * growth[2], {matrix[2], matrix[3]});
  }
  components_.push_back({profile, radial, weight, centre, matrix});
}

void Plane::add(const Curvature& curvature, Position centre) {
  quadratics_.push_back({curvature, centre});
  far_curvature_ = far_curvature_ + curvature;
}

Shape Plane::ray(Position origin, double theta) const {
  const Position direction{std::cos(theta), std::sin(theta)};
  Shape shape;
  for (const Component& c : components_) {
    const Position start = times(c.matrix, origin - c.centre);
    const Position step = times(c.matrix, direction);
    const double scale = std::hypot(step.x, step.y);
    const double miss = (start.x * step.y - start.y * step.x) / scale;
    // From the centre, the radius is a multiple of r, and has no branch point.
    const bool off_centre = start.x != 0 || start.y != 0;
    shape.add(c.profile,
              {c.weight, scale, -inner(start, step) / scale / scale, miss * miss, off_centre});
  }
  for (const Quadratic& q : quadratics_) {
    const Position start = origin - q.centre;
    const Position slope = times(q.curvature, start);
    shape.add(1, {0.5 * inner(start, slope), inner(direction, slope),
                  0.5 * inner(direction, times(q.curvature, direction))});
  }
  return shape;
}

std::vector<Local> Plane::local(std::span<const Position> positions) const {
  std::vector<Local> result(positions.size());
  std::vector<Complex> radii(positions.size());
  std::vector<kernels::Jet> jets(positions.size());
  for (const Component& c : components_) {
    std::ranges::transform(positions, radii.begin(), [&](Position p) {
      const Position t = times(c.matrix, p - c.centre);
      return std::max(std::sqrt(inner(t, t)), kLeastRadius);
    });
    kernels::best().jets(c.radial.function(), radii.data(), count(radii), jets.data());
    for (std::size_t k = 0; k < positions.size(); ++k) {
      const double r = radii[k].real();
      const Position t = times(c.matrix, positions[k] - c.centre);
      const Position unit = r > kLeastRadius ? Position{t.x / r, t.y / r} : Position{1, 0};
      const Position outward = transposed_times(c.matrix, unit);
      const double slope = c.weight * jets[k].first.real();
      Local& total = result[k];
      total.value += c.weight * jets[k].value.real();
      total.gradient = {total.gradient.x + slope * outward.x, total.gradient.y + slope * outward.y};
      add_square(total.hessian, c.weight * jets[k].second.real(), outward);
      add_square(total.hessian, slope / r, transposed_times(c.matrix, {-unit.y, unit.x}));
    }
  }
  for (const Quadratic& q : quadratics_) {
    for (std::size_t k = 0; k < positions.size(); ++k) {
      const Position offset = positions[k] - q.centre;
      const Position slope = times(q.curvature, offset);
      Local& total = result[k];
      total = {total.value + 0.5 * inner(offset, slope),
               {total.gradient.x + slope.x, total.gradient.y + slope.y},
               total.hessian + q.curvature};
    }
  }
  return result;
}

}  // namespace lefschetz::detail

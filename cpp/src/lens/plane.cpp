#include "lens/plane.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <string>
#include <utility>

namespace lefschetz::detail {
namespace {

// A radius that stands for 0, where the direction is not defined; its powers do not overflow.
constexpr double kLeastRadius = 1e-60;

void add_stars(const Plane::StarField& field, std::span<const Position> positions,
               std::span<Local> totals) {
  constexpr int kBatch = 16;  // neighbours in the list tend to be neighbours in the plane
  const Matrix& m = field.matrix;
  StarFocus focus(*field.tree);
  for (int k = 0; k < count(positions); ++k) {
    const Complex z = as_complex(times(m, positions[k]));
    if (k % kBatch == 0) {
      const Complex last =
          as_complex(times(m, positions[std::min(k + kBatch, count(positions)) - 1]));
      focus.focus({0.5 * (z + last), 0.6 * modulus(last - z)});
    }
    const StarsNear& stars = focus.holding({z, 0});
    StarJet f = distant_stars_at(stars, z);
    for (const int index : stars.near) f += star_at(focus.stars()[index], z);
    // The Hessian of Re f is (a, -b; -b, -a), where f'' = a + i b.
    const Position p{m[0], m[1]};
    const Position q{m[2], m[3]};
    const Curvature mixed{2 * p.x * q.x, p.x * q.y + p.y * q.x, 2 * p.y * q.y};
    Local& total = totals[k];
    total.value -= f.value;
    total.gradient = total.gradient - transposed_times(m, {f.first.real(), -f.first.imag()});
    total.hessian =
        total.hessian + f.second.real() * (square(q) + -1 * square(p)) + f.second.imag() * mixed;
  }
}

}  // namespace

void require_few_parts(std::size_t parts) {
  constexpr std::size_t kMostParts = 1000;
  if (parts <= kMostParts) return;
  throw std::invalid_argument("The lens sums " + std::to_string(parts) +
                              " parts; in the plane the limit is " + std::to_string(kMostParts) +
                              ", not counting a large field of point masses.");
}

void Plane::add(const SharedProfile& profile, double weight, Position centre, const Matrix& matrix,
                Role role) {
  const Shape radial(profile);
  const Polynomial& growth = radial.polynomial();
  if (count(growth) > 3) {
    throw std::invalid_argument(
        "A lens in the plane may grow no faster than the square of the radius.");
  }
  if (count(growth) == 3) far_curvature_ = far_curvature_ + 2 * weight * growth[2] * gram(matrix);
  components_.push_back({profile, radial, weight, centre, matrix, role});
}

void Plane::add(std::vector<Star> stars, const Matrix& matrix) {
  star_fields_.push_back({std::make_shared<const StarTree>(std::move(stars)), matrix});
}

bool Plane::has_ridges() const {
  return std::ranges::any_of(components_,
                             [](const Component& c) { return c.role == Role::kRidge; });
}

void Plane::add(const Curvature& curvature, Position centre) {
  quadratics_.push_back({curvature, centre});
  far_curvature_ = far_curvature_ + curvature;
}

Shape Plane::ray(Position origin, double theta) const {
  const Position direction{std::cos(theta), std::sin(theta)};
  if (has_ridges()) throw std::invalid_argument("A ridge has no centre to send rays from.");
  Shape shape;
  // `start` is the origin, seen from the centre of the profile.
  const auto add_profile = [&](const SharedProfile& profile, double weight, Position start,
                               const Matrix& matrix) {
    const Position step = times(matrix, direction);
    const double scale = std::hypot(step.x, step.y);
    const double miss = cross(start, step) / scale;
    // From the centre, the radius is a multiple of r, and has no branch point.
    const bool off_centre = start.x != 0 || start.y != 0;
    shape.add(profile,
              {weight, scale, -inner(start, step) / scale / scale, miss * miss, off_centre});
  };
  for (const Component& c : components_) {
    add_profile(c.profile, c.weight, times(c.matrix, origin - c.centre), c.matrix);
  }
  for (const auto& [tree, matrix] : star_fields_) {
    const SharedProfile point_mass = named_profile("point-mass");
    for (const Star& star : tree->stars()) {
      add_profile(point_mass, star.mass, times(matrix, origin) - Position{star.x, star.y}, matrix);
    }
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
    const bool is_ridge = c.role == Role::kRidge;
    std::ranges::transform(positions, radii.begin(), [&](Position p) {
      const Position t = times(c.matrix, p - c.centre);
      return is_ridge ? t.x : std::max(length(t), kLeastRadius);
    });
    kernels::best().jets(c.radial.function(), radii.data(), count(radii), jets.data());
    for (std::size_t k = 0; k < positions.size(); ++k) {
      const double r = radii[k].real();
      const Position t = times(c.matrix, positions[k] - c.centre);
      const Position unit =
          r > kLeastRadius && !is_ridge ? Position{t.x / r, t.y / r} : Position{1, 0};
      const Position outward = transposed_times(c.matrix, unit);
      const double slope = c.weight * jets[k].first.real();
      Local& total = result[k];
      total.value += c.weight * jets[k].value.real();
      total.gradient = total.gradient + slope * outward;
      total.hessian = total.hessian + c.weight * jets[k].second.real() * square(outward);
      if (is_ridge) continue;
      total.hessian =
          total.hessian + slope / r * square(transposed_times(c.matrix, {-unit.y, unit.x}));
    }
  }
  for (const StarField& field : star_fields_) add_stars(field, positions, result);
  for (const Quadratic& q : quadratics_) {
    for (std::size_t k = 0; k < positions.size(); ++k) {
      const Position offset = positions[k] - q.centre;
      const Position slope = times(q.curvature, offset);
      Local& total = result[k];
      total = {total.value + 0.5 * inner(offset, slope), total.gradient + slope,
               total.hessian + q.curvature};
    }
  }
  return result;
}

}  // namespace lefschetz::detail

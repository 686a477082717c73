#include "api/lens_body.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>

#include "lens/gaussian_fit.hpp"
#include "lens/power_law.hpp"

namespace lefschetz {
namespace {

using detail::Curvature;
using detail::Matrix;
using detail::Position;

detail::SharedProfile profile_of(const LensBody::Round& round, bool rational) {
  const bool is_gaussian = round.profile->singularity == kernels::Singularity::kNone;
  return rational && is_gaussian ? detail::gaussian_fit() : round.profile;
}

/// The Hessian of f(matrix x), given that of f.
Curvature transformed(const Curvature& c, const Matrix& m) {
  const Position first{m[0], m[2]};
  const Position second{m[1], m[3]};
  return {inner(first, times(c, first)), inner(first, times(c, second)),
          inner(second, times(c, second))};
}

/// Whether it is the same in all directions, but for what rounding a rotation may leave.
bool is_isotropic(const Curvature& c) {
  return std::max(std::abs(c.xx - c.yy), std::abs(c.xy)) <= 4 * detail::kEpsilon * std::abs(c.xx);
}

void add_to_plane(detail::Plane& plane, const LensBody::Part& part, bool rational) {
  const auto& [block, weight, centre, matrix] = part;
  if (const auto* round = std::get_if<LensBody::Round>(&block)) {
    plane.add(profile_of(*round, rational), weight, centre, matrix);
  } else if (const auto* law = std::get_if<LensBody::PowerLaw>(&block)) {
    add_power_law(plane, law->slope, law->q, weight, centre, matrix);
  } else if (const auto* curvature = std::get_if<Curvature>(&block)) {
    plane.add(weight * transformed(*curvature, matrix), centre);
  } else {
    // The core takes a matrix of unit area; the logarithm of the scale is a constant.
    const double scale = std::sqrt(matrix[0] * matrix[3] - matrix[1] * matrix[2]);
    const Matrix unit{matrix[0] / scale, matrix[1] / scale, matrix[2] / scale, matrix[3] / scale};
    const Position shift = times(unit, centre);
    std::vector<detail::Star> stars = *std::get<LensBody::Stars>(block);
    double total = 0;
    for (detail::Star& star : stars) {
      star = {star.x / scale + shift.x, star.y / scale + shift.y, weight * star.mass};
      total += star.mass;
    }
    plane.add(std::move(stars), unit);
    if (scale != 1) {
      plane.add(detail::rational_profile({1}, {1}), -total * std::log(scale), {}, {1, 0, 0, 1});
    }
  }
}

}  // namespace

Lens LensBody::lens_of(std::vector<Part> parts) {
  for (const auto& [block, weight, centre, m] : parts) {
    if (!std::isfinite(weight) || !std::isfinite(centre.x) || !std::isfinite(centre.y) ||
        !std::isnormal(std::hypot(m[0], m[1])) || !std::isnormal(std::hypot(m[2], m[3]))) {
      throw std::invalid_argument("The weight, shift or width of the lens leaves double's range.");
    }
  }
  std::erase_if(parts, [](const Part& part) { return part.weight == 0; });
  auto body = std::make_shared<LensBody>();
  body->parts_ = std::move(parts);
  Lens lens;
  lens.body_ = std::move(body);
  return lens;
}

const LensBody& LensBody::of(const Lens& lens) {
  static const LensBody empty;
  return lens.body_ ? *lens.body_ : empty;
}

const detail::Shape& LensBody::line(bool rational) const {
  return (rational ? rational_line_ : line_).get([&] {
    detail::Shape shape;
    for (const auto& [block, weight, centre, m] : parts_) {
      const auto* round = std::get_if<Round>(&block);
      if (round == nullptr || round->is_mass) {
        throw std::invalid_argument("The lens has no meaning in 1D: it is a mass in the plane.");
      }
      if (centre.y != 0 || m[1] != 0 || m[2] != 0 || m[0] != m[3]) {
        throw std::invalid_argument(
            "The lens has no meaning in 1D: it is rotated, is shifted in y or has two widths.");
      }
      shape.add(profile_of(*round, rational), {weight, m[0], centre.x});
    }
    return shape;
  });
}

const detail::Plane& LensBody::plane(bool rational) const {
  return (rational ? rational_plane_ : plane_).get([&] {
    detail::require_few_parts(parts_.size());
    detail::Plane plane;
    for (const Part& part : parts_) add_to_plane(plane, part, rational);
    return plane;
  });
}

const detail::surface::LiftedLens& LensBody::lifted() const {
  return lifted_.get([&] { return detail::surface::LiftedLens(plane()); });
}

std::optional<Position> LensBody::centre_if_round() const {
  const Position centre = parts_.empty() ? Position{} : parts_.front().centre;
  const bool is_round = std::ranges::all_of(parts_, [&](const Part& part) {
    const auto* law = std::get_if<PowerLaw>(&part.block);
    const auto* curvature = std::get_if<Curvature>(&part.block);
    if (std::holds_alternative<Stars>(part.block) || (law != nullptr && law->q != 1)) return false;
    const Curvature own = curvature != nullptr ? *curvature : Curvature{1, 0, 1};
    return part.centre.x == centre.x && part.centre.y == centre.y &&
           is_isotropic(transformed(own, part.matrix));
  });
  return is_round ? std::optional(centre) : std::nullopt;
}

}  // namespace lefschetz

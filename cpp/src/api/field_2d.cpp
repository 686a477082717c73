// The field in the plane: one integral for a point mass in a shear or for a round lens, and else
// the lifted plane.
#include <algorithm>
#include <cmath>
#include <sstream>
#include <stdexcept>
#include <string>

#include "api/checks.hpp"
#include "api/lens_body.hpp"
#include "lefschetz/field.hpp"
#include "line/sweeps/batch.hpp"
#include "plane/embedded/embedded_field.hpp"
#include "plane/surface/surface_field.hpp"

namespace lefschetz {
namespace {

void require_sound(const detail::Plane& plane, std::span<const PlanePoint> points) {
  for (std::size_t i = 0; i < points.size(); ++i) {
    const auto [kappa, x, y, nu] = points[i];
    if (!std::isfinite(kappa + x + y + nu)) {
      const std::string prefix = points.size() == 1 ? "" : "points[" + std::to_string(i) + "].";
      api::require_finite(prefix + "kappa", kappa);
      api::require_finite(prefix + "beta_x", x);
      api::require_finite(prefix + "beta_y", y);
      api::require_finite(prefix + "nu", nu);
    }
    if ((i == 0 || kappa != points[i - 1].kappa) &&
        detail::surface::is_flat_far_away(plane, kappa)) {
      std::ostringstream message;
      message << "At kappa = " << kappa << " the phase is flat along one direction far from the "
              << "lens, so the integral diverges.";
      throw std::invalid_argument(message.str());
    }
  }
}

template <typename Get>
std::vector<double> column_of(std::span<const PlanePoint> points, Get get) {
  std::vector<double> column(points.size());
  std::ranges::transform(points, column.begin(), get);
  return column;
}

void append_fields_2d(const LensBody& lens, std::span<const PlanePoint> points,
                      const Options& options, std::vector<Field>& fields) {
  const double tol = api::checked_tol(options.tol);
  const detail::Execution execution{api::checked_threads(options.threads), {}};
  const auto centre = options.method == Method::kAuto ? lens.centre_if_round() : std::nullopt;
  const detail::Position origin = centre.value_or(detail::Position{});
  const std::size_t size = points.size();
  const std::vector<double> kappa = column_of(points, &PlanePoint::kappa);
  const std::vector<double> nu = column_of(points, &PlanePoint::nu);
  const std::vector<double> radii = column_of(points, [&](const PlanePoint& p) {
    return std::hypot(p.beta_x - origin.x, p.beta_y - origin.y);
  });
  const detail::Points radial{{kappa.data(), 1}, {radii.data(), 1}, {nu.data(), 1}, size};
  std::vector<detail::Complex> values(size);
  std::vector<double> errors(size);
  const detail::Shape shape = centre ? lens.plane().ray(origin, 0) : detail::Shape();
  const detail::Integral integral = detail::round_field(shape);
  const std::vector<double> x = column_of(points, &PlanePoint::beta_x);
  const std::vector<double> y = column_of(points, &PlanePoint::beta_y);
  const detail::surface::PlaneColumns columns{
      radial.kappa, {x.data(), 1}, {y.data(), 1}, radial.nu, size};
  const detail::Standard standard{tol, lens.plane().fit_error(), true,
                                  centre ? &integral : nullptr};
  // The sweeps of a round lens are quicker for many sources.
  const auto is_constant = [](const auto& column) {
    return std::ranges::count(column, column[0]) == std::ssize(column);
  };
  const bool suits_loop = options.method == Method::kAuto && size > 0 &&
                          (!centre || (is_constant(kappa) && is_constant(radii)));
  const auto mass = suits_loop ? detail::embedded::embedded_mass(lens.plane()) : std::nullopt;
  if (mass) embedded_fields(*mass, columns, tol, execution, {values.data(), errors.data()});
  if (!mass || std::ranges::count(errors, detail::kInfinity) > 0) {
    if (centre) {
      detail::evaluate_all(integral, radial, {tol}, {values.data(), errors.data()}, execution);
    } else {
      surface_fields(lens.lifted(), columns, tol, execution, {values.data(), errors.data()});
    }
  }
  for (std::size_t i = 0; i < size; ++i)
    fields.push_back(api::judged(standard, radial[i], {values[i], errors[i]}));
}

}  // namespace

std::vector<Field> field_2d(const Lens& lens, std::span<const PlanePoint> points,
                            const Options& options) {
  if (options.method != Method::kAuto && options.method != Method::kSurface) {
    throw std::invalid_argument(
        "In the plane the method is auto or surface. The polar assembly, whose rays the other "
        "methods trace, is part of the Python package.");
  }
  if (options.limits.from != Limits{}.from || options.limits.to != Limits{}.to) {
    throw std::invalid_argument("limits have no meaning in the plane.");
  }
  const LensBody& body = LensBody::of(lens);
  require_sound(body.plane(), points);
  std::vector<Field> fields;
  fields.reserve(points.size());
  do {
    const std::size_t size = std::min(points.size(), detail::kMostScheduledPoints);
    append_fields_2d(body, points.first(size), options, fields);
    points = points.subspan(size);
  } while (!points.empty());
  return fields;
}

Field field_2d(const Lens& lens, const PlanePoint& point, const Options& options) {
  return field_2d(lens, std::span(&point, 1), options).front();
}

}  // namespace lefschetz

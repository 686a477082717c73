#include "lefschetz/thimbles.hpp"

#include <cmath>
#include <stdexcept>
#include <utility>

#include "api/checks.hpp"
#include "api/lens_body.hpp"
#include "line/thimbles/thimbles.hpp"

namespace lefschetz {

/// The integral points into the shapes, so this is never moved.
struct ThimblesBody {
  detail::Shape shape;
  detail::Integral integral;
  double offset = 0;  // the part of the phase that the core leaves out
  detail::Thimbles traced;
  std::vector<Image> images;

  static Thimbles trace(std::shared_ptr<ThimblesBody> body, double kappa, double beta,
                        Method method) {
    api::require_finite("kappa", kappa);
    api::require_rational(body->shape);
    body->traced = detail::find_thimbles(body->integral, kappa, beta,
                                         api::checked_method(method, body->shape));
    for (const detail::StationaryPoint& p : body->traced.images) {
      body->images.push_back({p.z, p.phase + body->offset, p.magnification, p.slope, p.multiplicity,
                              p.is_real, p.effective, p.crossings});
    }
    return Thimbles(std::move(body));
  }
};

const std::vector<Image>& Thimbles::images() const { return body_->images; }

const std::vector<std::complex<double>>& Thimbles::poles() const { return body_->traced.poles; }

const std::vector<Thimbles::Path>& Thimbles::contour() const { return body_->traced.pieces; }

Field Thimbles::field(double nu, double tol) const {
  api::require_finite("nu", nu);
  const detail::Integral& integral = body_->integral;
  if (nu == 0 && integral.amplitude != nullptr) {
    throw std::invalid_argument("nu must not be 0: the integral along a ray diverges there.");
  }
  const double reachable = api::checked_accuracy({.tol = tol}, body_->shape).tol;
  detail::Estimate estimate = detail::field_along(body_->traced, integral, nu, reachable);
  const double turn = nu * body_->offset;
  estimate.rounding += detail::kEpsilon * std::abs(turn * estimate.value);
  estimate.value *= std::polar(1.0, turn);
  const double distance = std::hypot(body_->traced.beta, std::sqrt(2 * body_->offset));
  return api::judged(detail::standard_of(integral, reachable), {body_->traced.kappa, distance, nu},
                     estimate);
}

Thimbles thimbles(const Lens& lens, double kappa, double beta, Method method,
                  const Limits& limits) {
  api::require_finite("beta", beta);
  auto body = std::make_shared<ThimblesBody>();
  body->shape = LensBody::of(lens).line(true);
  body->integral = api::line_integral(body->shape, limits);
  return ThimblesBody::trace(std::move(body), kappa, beta, method);
}

// With b along the ray and c across it, |r n - beta|^2 / 2 = (r - b)^2 / 2 + c^2 / 2.
Thimbles radial_thimbles(const Lens& lens, const Ray& ray, Method method) {
  api::require_finite("beta_x", ray.beta_x);
  api::require_finite("beta_y", ray.beta_y);
  api::require_finite("theta", ray.theta);
  const double cos = std::cos(ray.theta);
  const double sin = std::sin(ray.theta);
  const double along = ray.beta_x * cos + ray.beta_y * sin;
  const double across = ray.beta_y * cos - ray.beta_x * sin;
  api::require_finite("|beta|^2", along * along + across * across);

  auto body = std::make_shared<ThimblesBody>();
  body->shape = LensBody::of(lens).plane(true).ray({}, ray.theta);
  body->integral = detail::radial_integral(body->shape, {}, 0, detail::Prefactor::kNone);
  body->offset = 0.5 * across * across;
  return ThimblesBody::trace(std::move(body), ray.kappa, along, method);
}

}  // namespace lefschetz

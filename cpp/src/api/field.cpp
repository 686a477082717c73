#include "lefschetz/field.hpp"

#include <algorithm>
#include <cmath>
#include <string>

#include "api/checks.hpp"
#include "api/lens_body.hpp"
#include "line/sweeps/batch.hpp"

namespace lefschetz {
namespace {

/// A named method follows thimbles, and so takes a Gaussian's rational fit.
const detail::Shape& shape_for(const Lens& lens, const Options& options) {
  return LensBody::of(lens).line(options.method != Method::kAuto);
}

void require_finite_point(const Point& point, const std::string& prefix) {
  api::require_finite(prefix + "kappa", point.kappa);
  api::require_finite(prefix + "beta", point.beta);
  api::require_finite(prefix + "nu", point.nu);
}

/// Appends the results at `points`, which the core takes as columns.
void append_fields(const detail::Integral& integral, std::span<const Point> points,
                   const detail::Accuracy& accuracy, int threads, std::vector<Field>& fields) {
  const std::size_t size = points.size();
  std::vector<double> kappa(size);
  std::vector<double> beta(size);
  std::vector<double> nu(size);
  std::ranges::transform(points, kappa.begin(), &Point::kappa);
  std::ranges::transform(points, beta.begin(), &Point::beta);
  std::ranges::transform(points, nu.begin(), &Point::nu);
  const detail::Points columns{{kappa.data(), 1}, {beta.data(), 1}, {nu.data(), 1}, size};
  std::vector<detail::Complex> values(size);
  std::vector<double> errors(size);
  std::vector<double> l1_norms(size);
  detail::evaluate_all(integral, columns, accuracy,
                       {values.data(), errors.data(), nullptr, l1_norms.data()}, {threads, {}});
  const detail::Standard standard = detail::standard_of(integral, accuracy.tol);
  for (std::size_t i = 0; i < size; ++i) {
    fields.push_back(api::judged(standard, columns[i], {values[i], errors[i], 0, l1_norms[i]}));
  }
}

}  // namespace

Field field_1d(const Lens& lens, const Point& point, const Options& options) {
  const detail::Integral integral = api::line_integral(shape_for(lens, options), options.limits);
  const detail::Accuracy accuracy = api::checked_accuracy(options, *integral.shape);
  require_finite_point(point, "");
  const detail::Point at{point.kappa, point.beta, point.nu};
  const detail::Estimate estimate = detail::evaluate(integral, at, accuracy);
  return api::judged(detail::standard_of(integral, accuracy.tol), at, estimate);
}

std::vector<Field> field_1d(const Lens& lens, std::span<const Point> points,
                            const Options& options) {
  const detail::Integral integral = api::line_integral(shape_for(lens, options), options.limits);
  const detail::Accuracy accuracy = api::checked_accuracy(options, *integral.shape);
  for (std::size_t i = 0; i < points.size(); ++i) {
    const Point& p = points[i];
    if (std::isfinite(p.kappa) && std::isfinite(p.beta) && std::isfinite(p.nu)) continue;
    require_finite_point(p, "points[" + std::to_string(i) + "].");
  }
  const int threads = api::checked_threads(options.threads);
  std::vector<Field> fields;
  fields.reserve(points.size());
  while (!points.empty()) {
    const std::size_t size = std::min(points.size(), detail::kMostScheduledPoints);
    append_fields(integral, points.first(size), accuracy, threads, fields);
    points = points.subspan(size);
  }
  return fields;
}

}  // namespace lefschetz

#include "api/checks.hpp"

#include <algorithm>
#include <cmath>
#include <sstream>
#include <stdexcept>

#include "line/integral/judgement.hpp"
#include "line/sweeps/batch.hpp"
#include "numerics/cores.hpp"

namespace lefschetz::api {
namespace {

constexpr int kMostThreads = 1024;  // more would only exhaust the system's

}  // namespace

void refuse(const std::string& name, const char* rule, double value) {
  std::ostringstream message;
  message << name << " must be " << rule << ", but it is " << value << '.';
  throw std::invalid_argument(message.str());
}

void require_finite(const std::string& name, double value) {
  if (!std::isfinite(value)) refuse(name, "finite", value);
}

void require_positive(const std::string& name, double value) {
  require_finite(name, value);
  if (value <= 0) refuse(name, "positive", value);
}

void require_rational(const detail::Shape& shape) {
  if (shape.is_rational()) return;
  throw std::invalid_argument(
      "This lens is not rational, so its images cannot all be found, as thimbles and the contour "
      "and image-flow methods need.");
}

detail::Integral line_integral(const detail::Shape& shape, const Limits& limits) {
  if (std::isnan(limits.from) || std::isnan(limits.to)) {
    throw std::invalid_argument("limits holds a NaN.");
  }
  return detail::line_field(shape, limits.from, limits.to);
}

detail::Method checked_method(Method method, const detail::Shape& shape) {
  if (method == Method::kAuto) return detail::Method::kAuto;
  if (method == Method::kDomainFlow) return detail::Method::kDomainFlow;
  if (method == Method::kSurface)
    throw std::invalid_argument("The method surface is for the plane only.");
  require_rational(shape);
  return method == Method::kContour ? detail::Method::kContour : detail::Method::kImageFlow;
}

double checked_tol(double tol) {
  require_positive("tol", tol);
  return std::clamp(tol, detail::kTightestTol, detail::kLoosestTol);
}

int checked_threads(int threads) {
  if (threads < 0) refuse("threads", "positive, or 0 for all cores", threads);
  return threads == 0 ? detail::available_cores() : std::min(threads, kMostThreads);
}

detail::Accuracy checked_accuracy(const Options& options, const detail::Shape& shape) {
  if (options.threads != 0) checked_threads(options.threads);
  return {checked_tol(options.tol), checked_method(options.method, shape)};
}

Field judged(const detail::Standard& standard, const detail::Point& point,
             const detail::Estimate& found) {
  const auto [value, error, is_accurate] = detail::judged(standard, point, found);
  return {value, error, is_accurate};
}

}  // namespace lefschetz::api

// Checks what users pass, and turns it into the core's types. Each throws std::invalid_argument.
#pragma once

#include <string>

#include "lefschetz/field.hpp"
#include "line/integral/evaluate.hpp"

namespace lefschetz::api {

/// Says that `name` must be as the `rule` says, and is not.
[[noreturn]] void refuse(const std::string& name, const char* rule, double value);
void require_finite(const std::string& name, double value);
void require_positive(const std::string& name, double value);
void require_rational(const detail::Shape& shape);

/// The field's integral. The shape must outlive it.
detail::Integral line_integral(const detail::Shape& shape, const Limits& limits);

/// Refuses a method that cannot serve the shape.
detail::Method checked_method(Method method, const detail::Shape& shape);
double checked_tol(double tol);
int checked_threads(int threads);
detail::Accuracy checked_accuracy(const Options& options, const detail::Shape& shape);

/// A result of the core, with the verdict on its error.
Field judged(const detail::Standard& standard, const detail::Point& point,
             const detail::Estimate& found);

}  // namespace lefschetz::api

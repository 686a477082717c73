#include <array>
#include <optional>
#include <tuple>
#include <utility>

#include "arrays.hpp"
#include "batch.hpp"
#include "integral.hpp"

namespace lefschetz::bindings {
namespace {

using namespace detail;

/// A lens on a line if `polynomial` is absent; else the bare integral with that geometry.
Integral make_integral(const Shape& shape, double lower, double upper,
                       std::optional<Polynomial> polynomial, const Shape* amplitude) {
  const Interval limits{std::min(lower, upper), std::max(lower, upper)};
  if (!polynomial) return {&shape, {}, limits, amplitude, Prefactor::kLine, lower > upper};
  return {&shape,       {false, std::move(*polynomial)}, limits, amplitude, Prefactor::kNone,
          lower > upper};
}

/// Fills `values`, and returns the errors and how many of them fall short.
std::tuple<Reals, std::size_t> at_points(const Integral& integral,
                                         const std::array<Reals, 3>& columns, Complexes& values,
                                         double tol, Method method, int threads,
                                         const py::object& progress) {
  const auto size = static_cast<std::size_t>(values.size());
  const Points points{column(columns[0], size), column(columns[1], size), column(columns[2], size),
                      size};
  Reals errors(values.size());
  const Results results{values.mutable_data(), errors.mutable_data()};
  std::size_t shortfalls = 0;
  {
    const py::gil_scoped_release release;
    evaluate_all(integral, points, {tol, method}, results, execution(threads, progress));
    for (std::size_t i = 0; i < size; ++i) {
      if (results.errors[i] <= tol) continue;
      const double floor = rounding_floor(points[i], integral.limits);
      shortfalls += falls_short(results.values[i], results.errors[i], tol, floor) ? 1 : 0;
    }
  }
  return {errors, shortfalls};
}

std::tuple<Complex, double, bool> at_point(const Integral& integral, double kappa, double beta,
                                           double nu, double tol, Method method) {
  const py::gil_scoped_release release;
  const Point point{kappa, beta, nu};
  const Estimate e = evaluate(integral, point, {tol, method});
  clear_floating_point_flags();
  return {e.value, e.error(),
          falls_short(e.value, e.error(), tol, rounding_floor(point, integral.limits))};
}

}  // namespace

void bind_integrals(py::module_& module) {
  using namespace py::literals;
  py::enum_<Method>(module, "Method")
      .value("auto", Method::kAuto)
      .value("contour", Method::kContour)
      .value("image_flow", Method::kImageFlow)
      .value("domain_flow", Method::kDomainFlow);

  module.def("rounding_floor", py::vectorize([](double kappa, double beta, double nu) {
               return rounding_floor({kappa, beta, nu}, {});
             }));

  py::class_<Integral>(module, "Integral")
      .def(py::init(&make_integral), "shape"_a, "lower"_a, "upper"_a, "polynomial"_a = py::none(),
           "amplitude"_a = py::none(), py::keep_alive<1, 2>(), py::keep_alive<1, 6>())
      .def_static("round", &round_field, py::keep_alive<0, 1>())
      .def("at_point", &at_point)
      .def("at_points", &at_points, "columns"_a, "values"_a.noconvert(), "tol"_a, "method"_a,
           "threads"_a, "progress"_a);
}

}  // namespace lefschetz::bindings

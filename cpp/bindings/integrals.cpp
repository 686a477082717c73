#include <algorithm>
#include <array>
#include <optional>
#include <tuple>
#include <utility>

#include "arrays.hpp"
#include "lens/variation.hpp"
#include "line/integral/evaluate.hpp"
#include "line/sweeps/batch.hpp"
#include "line/sweeps/round_map.hpp"

namespace lefschetz::bindings {
namespace {

using namespace detail;

/// A lens on a line if `polynomial` is absent; else the bare integral with that geometry.
Integral make_integral(const Shape& shape, double lower, double upper,
                       std::optional<Polynomial> polynomial, const Shape* amplitude,
                       int power_of_beta) {
  const Interval limits{std::min(lower, upper), std::max(lower, upper)};
  if (!polynomial) return line_field(shape, lower, upper);
  return {&shape,           {false, std::move(*polynomial), power_of_beta},
          limits,           amplitude,
          Prefactor::kNone, lower > upper};
}

/// The bare radial integral, for a source at this squared distance from the origin of the ray.
Integral along_ray(const Shape& shape, double distance2) {
  return radial_integral(shape, {false, {0.5 * distance2, 0, 0.5}}, 0, Prefactor::kNone);
}

/// Fills `values`, whose rows are those of `Results`. Returns their errors,
/// with 0 for those below `least_error`; and if `with_norms`, the integrals of the modulus.
std::tuple<Reals, std::optional<Reals>> at_points(const Integral& integral,
                                                  const std::array<Reals, 3>& columns,
                                                  Complexes& values, double tol, Method method,
                                                  int threads, const py::object& progress,
                                                  bool with_norms, double least_error,
                                                  PullBack* pull_back) {
  const int parameters = integral.variation == nullptr ? 0 : integral.variation->size();
  const int rows = pull_back == nullptr ? integral.moments() + parameters : 1;
  const auto size = static_cast<std::size_t>(values.size() / rows);
  const Points points{column(columns[0], size), column(columns[1], size), column(columns[2], size),
                      size};
  Reals errors = py::module_::import("numpy").attr("zeros")(values.attr("shape"));
  std::optional<Reals> norms;
  if (with_norms) norms.emplace(static_cast<py::ssize_t>(size));
  const Results results{values.mutable_data(),
                        errors.mutable_data(),
                        nullptr,
                        norms ? norms->mutable_data() : nullptr,
                        size,
                        least_error,
                        pull_back};
  {
    const py::gil_scoped_release release;
    evaluate_all(integral, points, {tol, method}, results, execution(threads, progress));
  }
  return {errors, norms};
}

std::optional<double> at_radii(const Integral& integral, double kappa, const Reals& radii,
                               double nu, Complexes& values, double tol, int threads,
                               const py::object& progress) {
  if (radii.size() == 0 || radii.size() != values.size())
    throw std::invalid_argument("The arrays differ in length.");
  const std::span all_radii(radii.data(), static_cast<std::size_t>(radii.size()));
  Complex* const out = values.mutable_data();
  const Execution how = execution(threads, progress);
  const py::gil_scoped_release release;
  return fill_round_map(integral, kappa, all_radii, nu, tol, out, how);
}

Integral with_derivatives(Integral integral, const Variation* variation) {
  integral.variation = variation;
  integral.with_derivatives = true;
  return integral;
}

}  // namespace

void bind_integrals(py::module_& module) {
  using namespace py::literals;
  py::enum_<Method>(module, "Method")
      .value("auto", Method::kAuto)
      .value("contour", Method::kContour)
      .value("image_flow", Method::kImageFlow)
      .value("domain_flow", Method::kDomainFlow);

  module.attr("unseen_share") = kUnseenShare;
  module.attr("tightest_tol") = kTightestTol;
  module.attr("loosest_tol") = kLoosestTol;
  module.def("error_of_fit", py::vectorize(&error_of_fit));
  module.def("excess_error", py::vectorize(&excess_error));
  module.def("rounding_floor",
             py::vectorize([](double kappa, double beta, double nu, double lower, double upper) {
               return rounding_floor({kappa, beta, nu}, {lower, upper});
             }),
             "kappa"_a, "beta"_a, "nu"_a, "lower"_a = -kInfinity, "upper"_a = kInfinity);
  module.def("rounding_of_waves", py::vectorize(&rounding_of_waves));
  module.def("natural_size", py::vectorize([](int which, double kappa, double beta, double nu) {
               return natural_sizes({kappa, beta, nu}).at(which);
             }));

  py::class_<Integral>(module, "Integral")
      .def(py::init(&make_integral), "shape"_a, "lower"_a, "upper"_a, "polynomial"_a = py::none(),
           "amplitude"_a = py::none(), "power_of_beta"_a = 1, py::keep_alive<1, 2>(),
           py::keep_alive<1, 6>())
      .def_static("round", &round_field, py::keep_alive<0, 1>())
      .def_static("radial", &along_ray, py::keep_alive<0, 1>())
      .def("with_derivatives", &with_derivatives, py::keep_alive<0, 1>(), py::keep_alive<0, 2>())
      .def("rounding_at_images",
           py::vectorize([](const Integral* integral, double kappa, double beta, double nu) {
             return rounding_at_images(*integral, {kappa, beta, nu});
           }))
      .def("at_radii", &at_radii, "kappa"_a, "radii"_a, "nu"_a, "values"_a.noconvert(), "tol"_a,
           "threads"_a, "progress"_a)
      .def("at_points", &at_points, "columns"_a, "values"_a.noconvert(), "tol"_a, "method"_a,
           "threads"_a, "progress"_a, "with_norms"_a = false, "least_error"_a = 0.0,
           "pull_back"_a = py::none());
}

}  // namespace lefschetz::bindings

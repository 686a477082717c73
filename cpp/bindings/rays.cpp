#include "rays.hpp"

#include <algorithm>
#include <array>
#include <tuple>

#include "arrays.hpp"

namespace lefschetz::bindings {
namespace {

using namespace detail;

Fan fan_of(const Plane& plane, std::array<double, 2> origin, const Reals& angles) {
  return {&plane, {origin[0], origin[1]}, {angles.data(), static_cast<std::size_t>(angles.size())}};
}

/// `b` has a row for each angle, or one for all. The values, their truncation errors and their
/// rounding errors have a row for each angle and a column for each of `size` points.
std::tuple<Complexes, Reals, Reals> ray_values(const Plane& plane, std::array<double, 2> origin,
                                               const Reals& angles, const Reals& kappa,
                                               const Reals& b, const Reals& nu, py::ssize_t size,
                                               double tol, Method method, int threads,
                                               const py::object& progress) {
  if (b.ndim() != 2 || (b.shape(0) != 1 && b.shape(0) != angles.size()) ||
      (b.shape(1) != 1 && b.shape(1) != size)) {
    throw std::invalid_argument("b does not fit the angles and the points.");
  }
  const auto n = static_cast<std::size_t>(size);
  const Points points{column(kappa, n), {b.data(), b.shape(1) == 1 ? 0U : 1U}, column(nu, n), n};
  const auto b_stride = static_cast<std::size_t>(b.shape(0) == 1 ? 0 : b.shape(1));
  Complexes values({angles.size(), size});
  Reals errors({angles.size(), size});
  Reals roundings({angles.size(), size});
  const Results results{values.mutable_data(), errors.mutable_data(), roundings.mutable_data()};
  {
    const py::gil_scoped_release release;
    evaluate_rays(fan_of(plane, origin, angles), points, b_stride, {tol, method}, results,
                  execution(threads, progress));
  }
  return {values, errors, roundings};
}

/// Adds to `totals`, at each pixel, the sum of the tables at b = x cos + y sin.
void back_project(const Complexes& tables, const Reals& cos, const Reals& sin, double reach,
                  const Reals& x, const Reals& y, Complexes& totals, int threads,
                  const py::object& progress) {
  constexpr py::ssize_t kPixels = 2048;  // in a task
  const py::ssize_t size = totals.size();
  if (tables.ndim() != 3 || tables.shape(2) != kernels::kProjectionTerms || tables.shape(1) == 0 ||
      cos.size() != tables.shape(0) || sin.size() != cos.size() || x.size() != size ||
      y.size() != size) {
    throw std::invalid_argument("The tables, directions and pixels do not fit together.");
  }
  const kernels::Projections projections{tables.data(),
                                         cos.data(),
                                         sin.data(),
                                         static_cast<int>(tables.shape(0)),
                                         static_cast<int>(tables.shape(1)),
                                         reach};
  Complex* const out = totals.mutable_data();
  const py::gil_scoped_release release;
  run_tasks(static_cast<std::size_t>((size + kPixels - 1) / kPixels), execution(threads, progress),
            [&](std::size_t task, Watch&) {
              const py::ssize_t first = static_cast<py::ssize_t>(task) * kPixels;
              kernels::best().back_project(projections, x.data() + first, y.data() + first,
                                           static_cast<int>(std::min(kPixels, size - first)),
                                           out + first);
            });
}

}  // namespace

void bind_rays(py::module_& module) {
  using namespace py::literals;
  module.attr("projection_terms") = kernels::kProjectionTerms;
  module.def("rays", &ray_values);
  module.def("turn_rates", [](const Plane& plane, std::array<double, 2> origin, const Reals& angles,
                              double kappa, std::array<double, 2> source, double nu) {
    return turn_rates(fan_of(plane, origin, angles), kappa, {source[0], source[1]}, nu);
  });
  module.def("back_project", &back_project, "tables"_a, "cos"_a, "sin"_a, "reach"_a, "x"_a, "y"_a,
             "totals"_a.noconvert(), "threads"_a, "progress"_a);
}

}  // namespace lefschetz::bindings

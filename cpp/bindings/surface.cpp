#include "arrays.hpp"
#include "plane/surface/surface_field.hpp"

namespace lefschetz::bindings {

using namespace detail;

namespace {

/// Fills `values`, which has one row or five, and returns their errors.
Reals fill_from_surface(const surface::LiftedLens& lens, const std::array<Reals, 4>& columns,
                        py::array_t<Complex, py::array::c_style> values, double tol, int threads,
                        const py::object& progress) {
  const auto size = static_cast<std::size_t>(values.shape(values.ndim() - 1));
  const bool with_derivatives = values.ndim() == 2 && values.shape(0) > 1;
  if (values.ndim() > 2 || (with_derivatives && values.shape(0) != 5)) {
    throw std::invalid_argument("The values must have one row or five.");
  }
  const surface::PlaneColumns points{column(columns[0], size), column(columns[1], size),
                                     column(columns[2], size), column(columns[3], size), size};
  Reals errors(std::vector(values.shape(), values.shape() + values.ndim()));
  const surface::PlaneResults results{values.mutable_data(), errors.mutable_data(),
                                      with_derivatives};
  const Execution how = execution(threads, progress);
  {
    const py::gil_scoped_release release;
    surface_fields(lens, points, tol, how, results);
  }
  return errors;
}

}  // namespace

void bind_surface(py::module_& module) {
  using namespace py::literals;
  py::class_<surface::LiftedLens>(module, "LiftedLens")
      .def(py::init<Plane, int>(), "plane"_a, "variant"_a = 0,
           py::call_guard<py::gil_scoped_release>())
      .def("fill", &fill_from_surface, "columns"_a, "values"_a.noconvert(), "tol"_a, "threads"_a,
           "progress"_a);
  module.def("is_flat_far_away", &surface::is_flat_far_away);
}

}  // namespace lefschetz::bindings

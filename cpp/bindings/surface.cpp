#include "arrays.hpp"
#include "plane/embedded/embedded_field.hpp"
#include "plane/grid/grid_field.hpp"
#include "plane/surface/plane_phase.hpp"
#include "plane/surface/surface_field.hpp"

namespace lefschetz::bindings {

using namespace detail;

namespace {

/// Fills `values`, whose rows are those of `PlaneResults`, and returns their errors.
template <typename Lens, auto Fields>
Reals fill_in_plane(const Lens& lens, const std::array<Reals, 4>& columns,
                    py::array_t<Complex, py::array::c_style> values, double tol, int threads,
                    const py::object& progress, const Variation* variation, PullBack* pull_back) {
  const auto size = static_cast<std::size_t>(values.shape(values.ndim() - 1));
  const bool with_derivatives = values.ndim() == 2 && values.shape(0) > 1;
  const int needed = surface::kUsualAmplitudes + (variation == nullptr ? 0 : variation->size());
  if (values.ndim() > 2 || ((with_derivatives || variation != nullptr) && values.shape(0) < needed))
    throw std::invalid_argument("The values must have one row, or one for each amplitude.");
  const surface::PlaneColumns points{column(columns[0], size), column(columns[1], size),
                                     column(columns[2], size), column(columns[3], size), size};
  Reals errors(std::vector(values.shape(), values.shape() + values.ndim()));
  const surface::PlaneResults results{values.mutable_data(), errors.mutable_data(),
                                      with_derivatives, variation, pull_back};
  const Execution how = execution(threads, progress);
  {
    const py::gil_scoped_release release;
    Fields(lens, points, tol, how, results);
  }
  return errors;
}

/// The field and its errors for one source, which is kappa, x and y; or None if that costs too
/// much.
py::object field_on_grid(const Plane& plane, const std::array<double, 3>& source, const Reals& nus,
                         double tol, double most_nodes, int threads, const py::object& progress) {
  const auto size = static_cast<std::size_t>(nus.size());
  Complexes values(nus.size());
  Reals errors(nus.size());
  const std::span into(values.mutable_data(), size);
  const std::span errors_into(errors.mutable_data(), size);
  const Execution how = execution(threads, progress);
  bool is_done = false;
  {
    const py::gil_scoped_release release;
    is_done = grid::grid_field({&plane, source[0], {source[1], source[2]}, tol}, {nus.data(), size},
                               most_nodes, how, into, errors_into);
  }
  return is_done ? py::object(py::make_tuple(values, errors)) : py::none();
}

}  // namespace

void bind_surface(py::module_& module) {
  using namespace py::literals;
  py::class_<surface::LiftedLens>(module, "LiftedLens")
      .def(py::init<Plane, int>(), "plane"_a, "variant"_a = 0,
           py::call_guard<py::gil_scoped_release>())
      .def("fill", &fill_in_plane<surface::LiftedLens, surface::surface_fields>, "columns"_a,
           "values"_a.noconvert(), "tol"_a, "threads"_a, "progress"_a, "variation"_a = py::none(),
           "pull_back"_a = py::none());
  using embedded::EmbeddedMass;
  py::class_<EmbeddedMass>(module, "EmbeddedMass")
      .def_static("of", &embedded::embedded_mass)
      .def("fill", &fill_in_plane<EmbeddedMass, embedded::embedded_fields>, "columns"_a,
           "values"_a.noconvert(), "tol"_a, "threads"_a, "progress"_a, "variation"_a = py::none(),
           "pull_back"_a = py::none())
      .def("changing",
           [](EmbeddedMass lens, const std::vector<std::array<double, 7>>& changes) {
             for (const auto& [mass, level, x, y, xx, xy, yy] : changes)
               lens.changes.push_back({mass, {level, {x, y}, {xx, xy, yy}}});
             return lens;
           })
      .def_property_readonly(
          "centre",
          [](const EmbeddedMass& lens) { return std::pair(lens.centre.x, lens.centre.y); })
      .def("from_time_zero",
           [](EmbeddedMass lens, double x, double y) -> std::optional<EmbeddedMass> {
             const auto images = embedded::mass_images(lens, -1, {x, y});
             if (images.empty()) return std::nullopt;
             lens.level -= images.front().phase;
             return lens;
           })
      .def("images", [](const EmbeddedMass& lens, double x, double y) {
        py::list found;
        for (const auto& [at, phase, determinant] : embedded::mass_images(lens, -1, {x, y}))
          found.append(py::make_tuple(phase, Complex(at.x, at.y), std::abs(determinant)));
        return found;
      });
  module.def("suits_grid", &grid::suits_grid);
  module.def("grid_field", &field_on_grid);
  module.def("is_flat_far_away", &surface::is_flat_far_away);
}

}  // namespace lefschetz::bindings

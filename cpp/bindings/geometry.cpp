// Images, thimbles, caustics and the eikonal limit.
#include <array>
#include <cstddef>
#include <tuple>
#include <vector>

#include "arrays.hpp"
#include "batch.hpp"
#include "eikonal.hpp"
#include "line_map.hpp"
#include "thimbles.hpp"

namespace lefschetz::bindings {
namespace {

using namespace detail;

py::list arrays_of(const std::vector<Path>& paths) {
  py::list arrays;
  for (const Path& path : paths) arrays.append(Complexes(count(path), path.data()));
  return arrays;
}

/// Fills `values` with the field, or with the part of one image if that is not negative. Returns
/// the errors, and how many of them fall short.
std::tuple<Reals, std::size_t> at_frequencies(const Thimbles& thimbles, const Integral& integral,
                                              int image, const Reals& frequencies,
                                              Complexes& values, double tol, int threads,
                                              const py::object& progress) {
  constexpr std::size_t kBlock = 16;
  const auto size = static_cast<std::size_t>(values.size());
  const Column nu = column(frequencies, size);
  Reals errors(values.size());
  const Results results{values.mutable_data(), errors.mutable_data()};
  std::size_t shortfalls = 0;
  {
    const py::gil_scoped_release release;
    in_blocks(size, kBlock, execution(threads, progress), [&](std::size_t first, int length) {
      for (std::size_t i = first; i < first + length; ++i) {
        const Estimate e = image < 0 ? field_along(thimbles, integral, nu[i], tol)
                                     : contribution(thimbles, integral, image, nu[i], tol);
        results.values[i] = e.value;
        results.errors[i] = e.error();
      }
    });
    for (std::size_t i = 0; i < size; ++i) {
      const double floor = rounding_floor({thimbles.kappa, thimbles.beta, nu[i]}, integral.limits);
      shortfalls += falls_short(results.values[i], results.errors[i], tol, floor) ? 1 : 0;
    }
  }
  return {errors, shortfalls};
}

void eikonal_on_line(const LineMap& map, const Shape* rational, const std::array<Reals, 3>& columns,
                     Complexes& values, int threads, const py::object& progress) {
  const auto size = static_cast<std::size_t>(values.size());
  const Points points{column(columns[0], size), column(columns[1], size), column(columns[2], size),
                      size};
  Complex* const out = values.mutable_data();
  const py::object silent = py::none();
  const py::gil_scoped_release release;
  sum_real_images(map, points, out, execution(threads, rational == nullptr ? progress : silent));
  if (rational != nullptr) add_complex_images(*rational, points, out, execution(threads, progress));
}

void bind_thimbles(py::module_& module) {
  using Image = StationaryPoint;
  py::class_<Image>(module, "StationaryPoint")
      .def_readonly("z", &Image::z)
      .def_readonly("phase", &Image::phase)
      .def_readonly("magnification", &Image::magnification)
      .def_readonly("slope", &Image::slope)
      .def_readonly("multiplicity", &Image::multiplicity)
      .def_readonly("is_real", &Image::is_real)
      .def_readonly("effective", &Image::effective)
      .def_readonly("crossings", &Image::crossings)
      .def_property_readonly("ascents", [](const Image& i) { return arrays_of(i.ascents); })
      .def_property_readonly("descents", [](const Image& i) { return arrays_of(i.descents); });

  py::class_<Thimbles>(module, "Thimbles")
      .def(py::init(&find_thimbles), py::call_guard<py::gil_scoped_release>())
      .def_readonly("images", &Thimbles::images)
      .def_readonly("poles", &Thimbles::poles)
      .def_property_readonly("pieces", [](const Thimbles& t) { return arrays_of(t.pieces); })
      .def_property_readonly("stages", [](const Thimbles& t) { return arrays_of(t.stages); })
      .def("at_frequencies", &at_frequencies);

  module.def("flow_lines",
             [](const Shape& shape, double kappa, double beta, const std::vector<Complex>& starts) {
               const Geometry geometry;
               return arrays_of(flow_lines(Phase(shape, geometry, kappa, beta), starts));
             });
}

}  // namespace

void bind_geometry(py::module_& module) {
  bind_thimbles(module);
  py::class_<LineMap>(module, "LineMap")
      .def(py::init<Shape, bool>())
      .def("caustics",
           [](const LineMap& map, double kappa) {
             std::vector<double> betas;
             for (const Fold& fold : map.folds(kappa)) betas.push_back(fold.beta);
             return betas;
           })
      .def("eikonal", &eikonal_on_line);
}

}  // namespace lefschetz::bindings

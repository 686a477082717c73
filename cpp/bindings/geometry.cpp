// Images, thimbles, caustics and the eikonal limit.
#include <algorithm>
#include <array>
#include <atomic>
#include <cstddef>
#include <tuple>
#include <vector>

#include "arrays.hpp"
#include "line/sweeps/batch.hpp"
#include "line/thimbles/thimbles.hpp"
#include "ray_optics/eikonal.hpp"
#include "ray_optics/line_map.hpp"
#include "ray_optics/mountain_pass.hpp"
#include "ray_optics/plane_map.hpp"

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
  std::atomic<std::size_t> shortfalls = 0;
  {
    const py::gil_scoped_release release;
    in_blocks(size, kBlock, execution(threads, progress), [&](std::size_t first, int length) {
      for (std::size_t i = first; i < first + length; ++i) {
        const Estimate e = image < 0 ? field_along(thimbles, integral, nu[i], tol)
                                     : contribution(thimbles, integral, image, nu[i], tol);
        const Verdict verdict =
            judged(standard_of(integral, tol), {thimbles.kappa, thimbles.beta, nu[i]}, e);
        results.values[i] = verdict.value;
        results.errors[i] = verdict.error;
        if (!verdict.is_accurate) ++shortfalls;
      }
    });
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

/// One member of each image, as an array of `Number`.
template <typename Number, typename Found, typename Member>
py::array_t<Number> gathered(const std::vector<Found>& images, Member Found::* member) {
  py::array_t<Number> array(static_cast<py::ssize_t>(images.size()));
  std::ranges::transform(images, array.mutable_data(), member);
  return array;
}

py::tuple images_on_line(const LineMap& map, const Reals& kappa, const Reals& beta) {
  const auto size = static_cast<std::size_t>(beta.size());
  const Column kappas = column(kappa, size);
  std::vector<LineSource> sources(size);
  for (std::size_t i = 0; i < size; ++i) sources[i] = {kappas[i], beta.data()[i]};
  std::vector<LineImage> found;
  {
    const py::gil_scoped_release release;
    found = map.images(sources);
  }
  return py::make_tuple(
      gathered<py::ssize_t>(found, &LineImage::source), gathered<double>(found, &LineImage::x),
      gathered<double>(found, &LineImage::phase), gathered<double>(found, &LineImage::curvature));
}

py::tuple images_in_plane(const Plane& plane, const Reals& kappa, const Reals& beta_x,
                          const Reals& beta_y, int threads, double greatest_shear) {
  const auto size = static_cast<std::size_t>(beta_x.size());
  const Column kappas = column(kappa, size);
  const Column ys = column(beta_y, size);
  std::vector<PlaneSource> sources(size);
  for (std::size_t i = 0; i < size; ++i) sources[i] = {kappas[i], {beta_x.data()[i], ys[i]}};
  std::vector<PlaneImage> found;
  const py::object silent = py::none();
  {
    const py::gil_scoped_release release;
    found = plane_images(plane, sources, execution(threads, silent), greatest_shear);
  }
  return py::make_tuple(
      gathered<py::ssize_t>(found, &PlaneImage::source), gathered<double>(found, &PlaneImage::x),
      gathered<double>(found, &PlaneImage::y), gathered<double>(found, &PlaneImage::phase),
      gathered<double>(found, &PlaneImage::determinant),
      gathered<py::ssize_t>(found, &PlaneImage::morse));
}

/// For each source at kappa = -1, the index of its mountain pass among the images, or -1. The
/// images come source by source, and those of source i begin at `starts[i]`.
std::vector<int> passes_in_plane(const Plane& plane, const Reals& beta_x, const Reals& beta_y,
                                 const std::vector<int>& starts, const Reals& x, const Reals& y,
                                 const Reals& phase, const Reals& morse, Complex valley) {
  PlaneMap map(plane, -1);
  std::vector<int> passes;
  std::vector<PlaneImage> images;
  for (int i = 0; i + 1 < count(starts); ++i) {
    images.clear();
    for (int k = starts[i]; k < starts[i + 1]; ++k) {
      images.push_back({i, static_cast<int>(morse.at(k)), x.at(k), y.at(k), phase.at(k), 0});
    }
    const int pass = mountain_pass(map, {beta_x.at(i), beta_y.at(i)}, images, valley);
    passes.push_back(pass < 0 ? pass : starts[i] + pass);
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
  }
  return passes;
}

py::list caustics_in_plane(const Plane& plane, double kappa) {
  std::vector<Path> curves;
  const py::object silent = py::none();
  {
    const py::gil_scoped_release release;
    curves = plane_caustics(plane, kappa, execution(1, silent));
  }
  return arrays_of(curves);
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
      .def("images", &images_on_line)
      .def("eikonal", &eikonal_on_line);
  module.def("image_wave", py::vectorize(&image_wave));
  module.def("plane_images", &images_in_plane);
  module.def("plane_caustics", &caustics_in_plane);
  module.def("mountain_passes", &passes_in_plane);
}

}  // namespace lefschetz::bindings

// What the binding files share: arrays in and out, and long calls without the GIL.
#pragma once

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <stdexcept>

#include "numerics/numbers.hpp"
#include "numerics/parallel.hpp"
#include "numerics/points.hpp"

namespace lefschetz::bindings {

namespace py = pybind11;

using Reals = py::array_t<double, py::array::c_style | py::array::forcecast>;
using Complexes = py::array_t<detail::Complex, py::array::c_style | py::array::forcecast>;

/// An array of `size` elements, or of one that stands for all.
inline detail::Column column(const Reals& array, std::size_t size) {
  const auto length = static_cast<std::size_t>(array.size());
  if (length != size && length != 1) throw std::invalid_argument("The arrays differ in length.");
  return {array.data(), length == size ? std::size_t{1} : std::size_t{0}};
}

/// Polls for Ctrl-C, and tells `progress`, unless it is None, the share done.
inline detail::Execution execution(int threads, const py::object& progress) {
  return {threads, [&progress](double done) {
            const py::gil_scoped_acquire hold;
            if (PyErr_CheckSignals() != 0) throw py::error_already_set();
            if (!progress.is_none()) progress(done);
          }};
}

void bind_shapes(py::module_& module);
void bind_plane(py::module_& module);
void bind_surface(py::module_& module);
void bind_tiles(py::module_& module);
void bind_rays(py::module_& module);
void bind_fourier(py::module_& module);
void bind_integrals(py::module_& module);
void bind_short_way(py::module_& module);
void bind_geometry(py::module_& module);
void bind_text(py::module_& module);
void bind_time_domain(py::module_& module);
void bind_throughput(py::module_& module);

}  // namespace lefschetz::bindings

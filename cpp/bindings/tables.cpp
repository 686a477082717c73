#include <algorithm>
#include <tuple>

#include "arrays.hpp"
#include "polar/cells.hpp"

namespace lefschetz::bindings {
namespace {

using namespace detail;

/// For each row of samples, the powers on each of its cells, and the error of the interpolation.
std::tuple<Complexes, Reals> fit_rows(const Complexes& samples) {
  if (samples.ndim() != 2 || samples.shape(1) % kernels::kProjectionTerms != 0) {
    throw std::invalid_argument("Each row must hold the samples of whole cells.");
  }
  const py::ssize_t cells = samples.shape(1) / kernels::kProjectionTerms;
  Complexes powers({samples.shape(0), cells, py::ssize_t{kernels::kProjectionTerms}});
  Reals errors(samples.shape(0));
  for (py::ssize_t row = 0; row < samples.shape(0); ++row) {
    errors.mutable_at(row) = fit_cells(
        {samples.data(row), static_cast<std::size_t>(samples.shape(1))}, powers.mutable_data(row));
  }
  return {powers, errors};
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
            [&](std::size_t task, StopToken&) {
              const py::ssize_t first = static_cast<py::ssize_t>(task) * kPixels;
              kernels::best().back_project(projections, x.data() + first, y.data() + first,
                                           static_cast<int>(std::min(kPixels, size - first)),
                                           out + first);
            });
}

}  // namespace

void bind_tables(py::module_& module) {
  using namespace py::literals;
  module.attr("cell_nodes") = cell_nodes();
  module.def("fit_cells", &fit_rows);
  module.def("back_project", &back_project, "tables"_a, "cos"_a, "sin"_a, "reach"_a, "x"_a, "y"_a,
             "totals"_a.noconvert(), "threads"_a, "progress"_a);
}

}  // namespace lefschetz::bindings

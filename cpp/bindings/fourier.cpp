// The inner loops of the Fourier solvers. Each call is short, and runs without the GIL.
#include <algorithm>
#include <optional>
#include <span>
#include <vector>

#include "arrays.hpp"
#include "kernels/interface.hpp"
#include "plane/fourier/integrand.hpp"
#include "plane/fourier/strip.hpp"
#include "plane/fourier/waves.hpp"

namespace lefschetz::bindings {
namespace {

using namespace detail;
using Indices = py::array_t<std::ptrdiff_t, py::array::c_style | py::array::forcecast>;

template <typename Number>
std::span<const Number> all_of(
    const py::array_t<Number, py::array::c_style | py::array::forcecast>& array) {
  return {array.data(), static_cast<std::size_t>(array.size())};
}

void require_fit(bool fits) {
  if (!fits) throw std::invalid_argument("The arrays do not fit together.");
}

/// The stencil of each position must lie within a grid of this length.
void require_within(const Reals& positions, py::ssize_t length) {
  constexpr int kHalf = kernels::kTaps / 2;
  require_fit(std::ranges::all_of(all_of(positions), [&](double t) {
    return t >= kHalf - 1 && t < static_cast<double>(length - kHalf);
  }));
}

template <typename Work>
void without_gil(Work work) {
  const py::gil_scoped_release release;
  work();
  clear_floating_point_flags();
}

/// psi[grid, j, i] at (x[grid, i], y[grid, j]).
Reals plane_on_grids(const Plane& plane, const Reals& x, const Reals& y) {
  require_fit(x.ndim() == 2 && y.ndim() == 2 && x.shape(0) == y.shape(0));
  Reals psi({x.shape(0), y.shape(1), x.shape(1)});
  double* const out = psi.mutable_data();
  const auto columns = static_cast<std::size_t>(x.shape(1));
  const auto rows = static_cast<std::size_t>(y.shape(1));
  without_gil([&] {
    for (std::size_t grid = 0; grid < static_cast<std::size_t>(x.shape(0)); ++grid) {
      sample_plane(plane, {x.data() + grid * columns, columns}, {y.data() + grid * rows, rows},
                   out + grid * rows * columns);
    }
  });
  return psi;
}

Reals line_at(const Shape& shape, const Reals& x) {
  Reals psi(std::vector<py::ssize_t>(x.shape(), x.shape() + x.ndim()));
  double* const out = psi.mutable_data();
  without_gil([&] { sample_line(shape, all_of(x), out); });
  return psi;
}

Complexes wave_behind(const Reals& psi, double strength) {
  Complexes wave(std::vector<py::ssize_t>(psi.shape(), psi.shape() + psi.ndim()));
  Complex* const out = wave.mutable_data();
  without_gil([&] { sample_wave(all_of(psi), strength, out); });
  return wave;
}

void fold_samples_into(Complexes& sums, const Complexes& samples, const Complexes& row_weights,
                       const Indices& targets, const Complexes& column_weights) {
  require_fit(sums.ndim() == 2 && sums.size() > 0 && targets.size() == row_weights.size() &&
              samples.size() == row_weights.size() * column_weights.size());
  require_fit(std::ranges::all_of(all_of(targets),
                                  [&](auto row) { return row >= 0 && row < sums.shape(0); }));
  const Folding folding{all_of(row_weights), all_of(column_weights), targets.data(),
                        static_cast<std::size_t>(sums.shape(1)), sums.mutable_data()};
  without_gil([&] { fold_samples(samples.data(), folding); });
}

/// waves[layer, grid, j, i] at (x[grid, i], y[grid, j]).
Complexes waves_on_grids(const fourier::Integrand& f, const Reals& x, const Reals& y,
                         const std::optional<Reals>& screens) {
  require_fit(x.ndim() == 2 && y.ndim() == 2 && x.shape(0) == y.shape(0));
  require_fit(!screens || screens->size() == y.size() * x.shape(1));
  Complexes waves({py::ssize_t{f.layers()}, x.shape(0), y.shape(1), x.shape(1)});
  Complex* const out = waves.mutable_data();
  const auto columns = static_cast<std::size_t>(x.shape(1));
  const auto rows = static_cast<std::size_t>(y.shape(1));
  const auto grids = static_cast<std::size_t>(x.shape(0));
  without_gil([&] {
    for (std::size_t grid = 0, first = 0; grid < grids; ++grid, first += rows * columns) {
      f.waves({x.data() + grid * columns, columns}, {y.data() + grid * rows, rows},
              screens ? screens->data() + first : nullptr, out + first, grids * rows * columns);
    }
  });
  return waves;
}

Complexes direct_sums(const fourier::Integrand& f, const fourier::Pair& rates, double offset,
                      const Reals& x, const Reals& y) {
  Complexes sums({py::ssize_t{f.layers()}, y.size(), x.size()});
  Complex* const out = sums.mutable_data();
  without_gil([&] { f.sums(rates, offset, all_of(x), all_of(y), out); });
  return sums;
}

Reals interpolated_rows(const Reals& table, const Reals& t) {
  require_fit(table.ndim() == 2);
  require_within(t, table.shape(0));
  Reals rows({t.size(), table.shape(1)});
  double* const out = rows.mutable_data();
  without_gil([&] {
    kernels::best().interpolate_rows(table.data(), table.shape(1), t.data(), t.size(), out);
  });
  return rows;
}

/// `table[y, x]` holds one number, or the two parts of a complex one, along its last axis.
Reals interpolated_points(const Reals& table, const Reals& x, const Reals& y) {
  require_fit(table.ndim() == 3 && table.shape(2) <= 2 && x.size() == y.size());
  require_within(x, table.shape(1));
  require_within(y, table.shape(0));
  Reals values({x.size(), table.shape(2)});
  double* const out = values.mutable_data();
  without_gil([&] {
    kernels::best().interpolate_points(table.data(), table.shape(1), table.shape(2), x.data(),
                                       y.data(), x.size(), out);
  });
  return values;
}

/// Adds values[cell, i, j], which stand at (x[cell, i], y[cell, j]), to grid[y, x].
void spread_cells(Complexes& grid, const Complexes& values, const Reals& x, const Reals& y) {
  constexpr py::ssize_t kNodes = kernels::kCellNodes;
  const py::ssize_t cells = x.size() / kNodes;
  require_fit(grid.ndim() == 2 && y.size() == x.size() && values.size() == x.size() * kNodes);
  require_within(x, grid.shape(1));
  require_within(y, grid.shape(0));
  for (const double* first = x.data(); first < x.data() + cells * kNodes; first += kNodes) {
    require_fit(std::is_sorted(first, first + kNodes) &&
                first[kNodes - 1] - first[0] <= kernels::kWidestCell);
  }
  Complex* const out = grid.mutable_data();
  without_gil([&] {
    for (py::ssize_t first = 0; first < cells * kNodes; first += kNodes) {
      kernels::best().spread_cell(values.data() + first * kNodes, x.data() + first,
                                  y.data() + first, out, grid.shape(1));
    }
  });
}

}  // namespace

void bind_fourier(py::module_& module) {
  using namespace py::literals;
  module.attr("taps") = kernels::kTaps;
  module.attr("nodes_in_cell") = kernels::kCellNodes;
  module.def("plane_on_grids", &plane_on_grids);
  module.def("line_at", &line_at);
  module.def("wave_behind", &wave_behind);
  module.def("fold_samples", &fold_samples_into, "sums"_a.noconvert(), "samples"_a, "row_weights"_a,
             "targets"_a, "column_weights"_a);
  module.def("interpolated_rows", &interpolated_rows);
  module.def("interpolated_points", &interpolated_points);
  module.def("spread_cells", &spread_cells, "grid"_a.noconvert(), "values"_a, "x"_a, "y"_a);

  using fourier::Box, fourier::Edges, fourier::Integrand, fourier::Layout, fourier::Strip;
  using fourier::Window;
  module.def("edge_width", &fourier::edge_width);
  py::class_<Edges>(module, "Edges")
      .def(py::init<fourier::Ends, double, double, bool>())
      .def_readonly("flat", &Edges::flat)
      .def_readonly("width", &Edges::width)
      .def_readonly("depth", &Edges::depth)
      .def_property_readonly("outer", &Edges::outer)
      .def("at", [](const Edges& edges, const Reals& x) {
        Reals weights(x.size());
        std::ranges::transform(all_of(x), weights.mutable_data(),
                               [&](double each) { return edges.at(each); });
        return weights;
      });
  py::class_<Strip>(module, "Strip")
      .def(py::init<const Shape&>())
      .def("band", &Strip::band)
      .def("window", [](const Strip& strip, double strength, double nu, double depth,
                        fourier::Ends sources, double added_band) {
        const auto w = strip.window(strength, nu, depth, sources, added_band);
        return std::tuple(w.edges, w.band, w.period, w.reach, w.slope, w.blur);
      });
  py::class_<Layout>(module, "Layout")
      .def(py::init<Plane>())
      .def_readonly("narrowest", &Layout::narrowest)
      .def_readonly("is_crowded", &Layout::is_crowded)
      .def("windows", &Layout::windows);
  py::class_<Integrand>(module, "Integrand")
      .def(py::init<const Layout*, double, double, fourier::Pair, Window, Box, std::vector<Window>,
                    bool, double, const Variation*>(),
           py::keep_alive<1, 2>(), py::keep_alive<1, 11>())
      .def_property_readonly("layers", &Integrand::layers)
      .def("weights",
           [](const Integrand& f, int axis, const Reals& offsets) {
             return Complexes(offsets.size(), f.weights(axis, all_of(offsets)).data());
           })
      .def("waves", &waves_on_grids)
      .def("band", &Integrand::band, py::call_guard<py::gil_scoped_release>())
      .def("sums", &direct_sums);
}

}  // namespace lefschetz::bindings

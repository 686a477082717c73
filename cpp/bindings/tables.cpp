#include <algorithm>
#include <tuple>

#include "arrays.hpp"
#include "sweeps/cell_table.hpp"

namespace lefschetz::bindings {
namespace {

using namespace detail;

/// The powers on each cell, and the error of the interpolation.
std::tuple<Complexes, double> fitted_cells(const Complexes& samples) {
  if (samples.size() % kernels::kCellTerms != 0) {
    throw std::invalid_argument("The samples must be those of whole cells.");
  }
  Complexes powers(samples.size());
  const double error =
      fit_cells({samples.data(), static_cast<std::size_t>(samples.size())}, powers.mutable_data());
  return {powers, error};
}

/// Sets `values` to the tabulated function at each x.
void read_cells(const Complexes& powers, double reach, const Reals& x, Complexes& values,
                int threads) {
  constexpr std::size_t kPoints = 1 << 16;  // in a task
  if (powers.size() == 0 || powers.size() % kernels::kCellTerms != 0 || x.size() != values.size()) {
    throw std::invalid_argument("The table and the points do not fit together.");
  }
  const kernels::CellTable table{powers.data(),
                                 static_cast<int>(powers.size() / kernels::kCellTerms), reach};
  Complex* const out = values.mutable_data();
  const py::gil_scoped_release release;
  in_blocks(static_cast<std::size_t>(x.size()), kPoints, {threads, {}},
            [&](std::size_t first, int count) {
              kernels::best().read_cells(table, x.data() + first, count, out + first);
            });
}

}  // namespace

void bind_tables(py::module_& module) {
  using namespace py::literals;
  module.attr("cell_nodes") = cell_nodes();
  module.def("fit_cells", &fitted_cells);
  module.def("read_cells", &read_cells, "powers"_a, "reach"_a, "x"_a, "values"_a.noconvert(),
             "threads"_a);
}

}  // namespace lefschetz::bindings

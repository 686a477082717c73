#include <array>
#include <tuple>
#include <vector>

#include "arrays.hpp"
#include "plane/surface/band.hpp"
#include "tiles/line_rule.hpp"
#include "tiles/wave_sums.hpp"

namespace lefschetz::bindings {
namespace {

using namespace detail;

using Triple = std::array<double, 3>;  // kappa, beta_x and beta_y
using Counts = py::array_t<std::ptrdiff_t, py::array::c_style | py::array::forcecast>;

TileRule rule_for(const Integral& field, const Tile& tile, double tol, const Execution& /*how*/) {
  TileRule rule = line_rule(field, tile, tol);
  clear_floating_point_flags();
  return rule;
}

TileRule rule_for(const surface::LiftedLens& lens, const Tile& tile, double tol,
                  const Execution& how) {
  TileRule rule = surface::plane_rule(lens, tile, tol, how);
  clear_floating_point_flags();
  return rule;
}

/// The nodes, with a row each of weight, phi, psi, x and y; the truncation; and the rounding.
template <typename Lens>
std::tuple<Complexes, double, double> tile_rule(const Lens& lens, const Triple& centre,
                                                const std::vector<Triple>& shifts,
                                                const std::array<double, 2>& nus, double tol,
                                                int threads, const py::object& progress) {
  std::vector<TileCorner> corners;
  corners.reserve(shifts.size());
  for (const auto& [kappa, x, y] : shifts) corners.push_back({kappa, {x, y}});
  const Tile tile{centre[0], {centre[1], centre[2]}, nus[0], nus[1], corners};
  const Execution how = execution(threads, progress);
  TileRule rule;
  {
    const py::gil_scoped_release release;
    rule = rule_for(lens, tile, tol, how);
  }
  constexpr py::ssize_t kColumns = sizeof(TileNode) / sizeof(Complex);
  const Complex* first = rule.nodes.empty() ? nullptr : &rule.nodes.front().weight;
  return {Complexes({std::ssize(rule.nodes), kColumns}, first), rule.truncation, rule.rounding};
}

template <typename Array>
auto span_of(const Array& array) {
  return std::span(array.data(), static_cast<std::size_t>(array.size()));
}

Complexes sums_of_groups(const Complexes& weights, const Complexes& slopes, const Counts& ends,
                         const Reals& parameters, int threads, const py::object& progress) {
  if (weights.size() == 0 || slopes.shape(0) != weights.size() ||
      slopes.shape(1) != parameters.shape(1) || ends.at(ends.size() - 1) != weights.size())
    throw std::invalid_argument("The nodes, their groups and the parameters do not match.");
  Complexes sums({ends.size(), parameters.shape(0)});
  Complex* const out = sums.mutable_data();
  const Execution how = execution(threads, progress);
  {
    const py::gil_scoped_release release;
    wave_sums({span_of(weights), span_of(slopes), span_of(ends)}, span_of(parameters), how, out);
  }
  return sums;
}

}  // namespace

void bind_tiles(py::module_& module) {
  module.def("tile_rule", &tile_rule<Integral>);
  module.def("tile_rule", &tile_rule<surface::LiftedLens>);
  module.def("wave_sums", &sums_of_groups);
}

}  // namespace lefschetz::bindings

#include "lens/plane.hpp"

#include <algorithm>
#include <array>
#include <utility>
#include <vector>

#include "arrays.hpp"
#include "lens/power_law.hpp"
#include "shapes.hpp"

namespace lefschetz::bindings {

using namespace detail;

namespace {

using Pair = std::array<double, 2>;

void add_stars(Plane& plane, const Reals& x, const Reals& y, const Reals& mass,
               const Matrix& matrix) {
  std::vector<Star> stars(static_cast<std::size_t>(x.size()));
  const Column ys = column(y, stars.size());
  const Column masses = column(mass, stars.size());
  for (std::size_t k = 0; k < stars.size(); ++k) stars[k] = {x.data()[k], ys[k], masses[k]};
  plane.add(std::move(stars), matrix);
}

/// The rows are psi, its derivatives in x and y, and those in xx, xy and yy.
Reals local_rows(const Plane& plane, const Reals& x, const Reals& y) {
  constexpr py::ssize_t kBlock = 512;
  const py::ssize_t size = x.size();
  const Column ys = column(y, static_cast<std::size_t>(size));
  Reals result({py::ssize_t{6}, size});
  auto rows = result.mutable_unchecked<2>();
  std::vector<Position> positions;
  for (py::ssize_t first = 0; first < size; first += kBlock) {
    positions.clear();
    for (py::ssize_t k = first; k < std::min(size, first + kBlock); ++k) {
      positions.push_back({x.data()[k], ys[static_cast<std::size_t>(k)]});
    }
    py::ssize_t k = first;
    for (const Local& l : plane.local(positions)) {
      py::ssize_t row = 0;
      for (const double value :
           {l.value, l.gradient.x, l.gradient.y, l.hessian.xx, l.hessian.xy, l.hessian.yy}) {
        rows(row++, k) = value;
      }
      ++k;
    }
  }
  return result;
}

}  // namespace

void bind_plane(py::module_& module) {
  module.def("require_few_parts", &require_few_parts);
  py::class_<Plane>(module, "Plane")
      .def(py::init<>())
      .def("add",
           [](Plane& plane, const ProfileHandle& handle, double weight, Pair centre,
              const Plane::Matrix& matrix) {
             plane.add(handle.profile, weight, {centre[0], centre[1]}, matrix);
           })
      .def("add_quadratic",
           [](Plane& plane, std::array<double, 3> curvature, Pair centre) {
             plane.add({curvature[0], curvature[1], curvature[2]}, {centre[0], centre[1]});
           })
      .def("add_ridge",
           [](Plane& plane, const ProfileHandle& handle, double weight, Pair centre, Pair across) {
             plane.add(handle.profile, weight, {centre[0], centre[1]}, {across[0], across[1], 0, 0},
                       Plane::Role::kRidge);
           })
      .def("add_power_law",
           [](Plane& plane, double slope, double q, double weight, Pair centre,
              const Matrix& matrix) {
             add_power_law(plane, slope, q, weight, {centre[0], centre[1]}, matrix);
           })
      .def("add_stars", &add_stars)
      .def_property_readonly("has_ridges", &Plane::has_ridges)
      .def_property_readonly("component_count",
                             [](const Plane& plane) { return plane.components().size(); })
      .def_property_readonly("star_count",
                             [](const Plane& plane) {
                               std::size_t total = 0;
                               for (const Plane::StarField& field : plane.star_fields())
                                 total += field.tree->stars().size();
                               return total;
                             })
      .def("ray", [](const Plane& plane, Pair origin,
                     double theta) { return plane.ray({origin[0], origin[1]}, theta); })
      .def("local", &local_rows)
      .def_property_readonly("far_curvature", [](const Plane& plane) {
        const Curvature& c = plane.far_curvature();
        return std::array{c.xx, c.xy, c.yy};
      });
}

}  // namespace lefschetz::bindings

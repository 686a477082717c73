#include "lens/plane.hpp"

#include <algorithm>
#include <array>
#include <vector>

#include "arrays.hpp"
#include "shapes.hpp"

namespace lefschetz::bindings {

using namespace detail;

namespace {

using Pair = std::array<double, 2>;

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
      .def("ray", [](const Plane& plane, Pair origin,
                     double theta) { return plane.ray({origin[0], origin[1]}, theta); })
      .def("local", &local_rows)
      .def_property_readonly("far_curvature", [](const Plane& plane) {
        const Curvature& c = plane.far_curvature();
        return std::array{c.xx, c.xy, c.yy};
      });
}

}  // namespace lefschetz::bindings

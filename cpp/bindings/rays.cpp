#include "plane/rays/rays.hpp"

#include <array>
#include <tuple>

#include "arrays.hpp"

namespace lefschetz::bindings {
namespace {

using namespace detail;

Fan fan_of(const Plane& plane, std::array<double, 2> origin, const Reals& angles) {
  return {&plane, {origin[0], origin[1]}, {angles.data(), static_cast<std::size_t>(angles.size())}};
}

/// `b` has a row for each angle, or one for all. The values, their truncation errors and their
/// rounding errors have a row for each angle and a column for each of `size` points. With
/// derivatives they have a leading axis of four, and `errors` holds the rounding too.
std::tuple<Complexes, Reals, Reals> ray_values(const Plane& plane, std::array<double, 2> origin,
                                               const Reals& angles, const Reals& kappa,
                                               const Reals& b, const Reals& nu, py::ssize_t size,
                                               const Reals& tol, Method method, int threads,
                                               const py::object& progress, bool with_derivatives) {
  if (b.ndim() != 2 || (b.shape(0) != 1 && b.shape(0) != angles.size()) ||
      (b.shape(1) != 1 && b.shape(1) != size)) {
    throw std::invalid_argument("b does not fit the angles and the points.");
  }
  const auto n = static_cast<std::size_t>(size);
  const Points points{column(kappa, n), {b.data(), b.shape(1) == 1 ? 0U : 1U}, column(nu, n), n};
  const auto b_stride = static_cast<std::size_t>(b.shape(0) == 1 ? 0 : b.shape(1));
  const Column tolerances = column(tol, static_cast<std::size_t>(angles.size()));
  std::vector<py::ssize_t> shape{angles.size(), size};
  Reals roundings(shape);
  if (with_derivatives) shape.insert(shape.begin(), kernels::kMoments);
  Complexes values(shape);
  Reals errors(shape);
  const Results results{values.mutable_data(), errors.mutable_data(), roundings.mutable_data(),
                        nullptr, static_cast<std::size_t>(roundings.size())};
  Fan fan = fan_of(plane, origin, angles);
  fan.with_derivatives = with_derivatives;
  {
    const py::gil_scoped_release release;
    evaluate_rays(fan, points, b_stride, tolerances, method, results, execution(threads, progress));
  }
  return {values, errors, roundings};
}

}  // namespace

void bind_rays(py::module_& module) {
  module.def("rays", &ray_values);
  module.def("scout", [](const Plane& plane, std::array<double, 2> origin, const Reals& angles,
                         double kappa, std::array<double, 2> source, double nu, double tol) {
    const Fan fan = fan_of(plane, origin, angles);
    const py::none no_progress;
    Scouting found;
    {
      const py::gil_scoped_release release;
      found = scout(fan, kappa, {source[0], source[1]}, nu, tol, execution(1, no_progress));
    }
    return std::tuple(Reals(count(found.rates), found.rates.data()), found.radius);
  });
}

}  // namespace lefschetz::bindings

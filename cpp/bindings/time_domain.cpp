#include "time_domain/time_domain.hpp"

#include <array>
#include <vector>

#include "arrays.hpp"

namespace lefschetz::bindings {

using namespace detail;

namespace {

using TwoNumbers = std::array<double, 2>;

/// The rows are the values that `compute` gives at the times, and their errors.
template <typename Compute>
Reals response_rows(const Reals& times, const Compute& compute) {
  const std::span given(times.data(), static_cast<std::size_t>(times.size()));
  std::vector<time_domain::Estimate> found;
  {
    const py::gil_scoped_release release;
    found = compute(given);
    clear_floating_point_flags();
  }
  Reals result({py::ssize_t{2}, times.size()});
  auto rows = result.mutable_unchecked<2>();
  for (py::ssize_t k = 0; k < times.size(); ++k) {
    rows(0, k) = found[k].value;
    rows(1, k) = found[k].error;
  }
  return result;
}

Reals of_round_lens(const Plane& lens, double distance, const std::vector<double>& image_radii,
                    const Reals& times, TwoNumbers allowance, int threads,
                    const py::object& progress) {
  const Execution how = execution(threads, progress);
  return response_rows(times, [&](std::span<const double> given) {
    return time_domain::round_response(lens, distance, image_radii, given,
                                       {allowance[0], allowance[1]}, how);
  });
}

Reals of_any_lens(const Plane& lens, TwoNumbers source, TwoNumbers minimum, const Reals& times,
                  TwoNumbers allowance, int threads, const py::object& progress) {
  const Execution how = execution(threads, progress);
  return response_rows(times, [&](std::span<const double> given) {
    return time_domain::plane_response(lens, {source[0], source[1]}, {minimum[0], minimum[1]},
                                       given, {allowance[0], allowance[1]}, how);
  });
}

}  // namespace

void bind_time_domain(py::module_& module) {
  module.def("round_response", &of_round_lens);
  module.def("plane_response", &of_any_lens);
}

}  // namespace lefschetz::bindings

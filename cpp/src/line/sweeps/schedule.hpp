// Finds the sweeps in a list of points, in whatever order they come.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "line/integral/integral.hpp"
#include "line/sweeps/panel.hpp"

namespace lefschetz::detail {

/// Scheduling takes about 40 bytes a point, so longer lists are cut into blocks of this size.
constexpr std::size_t kMostScheduledPoints = std::size_t{1} << 21;

/// A task is about a millisecond of work.
constexpr std::size_t kSweptPointsPerTask = 8192;

/// The points in a good order, cut into tasks. It depends on the points alone, so the bits of the
/// results do not depend on how many threads share the tasks.
struct Schedule {
  std::optional<Parameter> parameter;    // what varies within a sweep; none for unrelated points
  std::vector<std::uint32_t> order;      // empty if the given order serves
  std::vector<std::size_t> task_starts;  // ends with the number of points

  [[nodiscard]] std::size_t index(std::size_t k) const { return order.empty() ? k : order[k]; }
};

Schedule schedule_sweeps(const Points& points);
Schedule schedule_single_points(std::size_t size);

/// Whether two points are equal but for the parameter. The sign of nu does not count.
bool in_one_sweep(const Point& a, const Point& b, Parameter parameter);

}  // namespace lefschetz::detail

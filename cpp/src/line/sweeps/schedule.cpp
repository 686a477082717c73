#include "line/sweeps/schedule.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <numeric>
#include <tuple>

namespace lefschetz::detail {
namespace {

constexpr std::size_t kSinglePointsPerTask = 32;
constexpr std::size_t kLongRun = 64;         // runs this long are not worth reordering
constexpr std::size_t kShortestRun = 4;      // shorter ones gain nothing
constexpr std::size_t kWorthOrdering = 512;  // unrelated points
// In the order of preference: one panel holds the widest range of nu.
constexpr std::array kParameters{Parameter::kNu, Parameter::kBeta, Parameter::kKappa};

/// The two components that a sweep holds fixed, then the one that it varies.
using Key = std::array<double, 3>;

Key key_of(const Point& p, Parameter parameter) {
  const double nu = std::abs(p.nu);
  if (parameter == Parameter::kKappa) return {p.beta, nu, p.kappa};
  return parameter == Parameter::kBeta ? Key{p.kappa, nu, p.beta} : Key{p.kappa, p.beta, nu};
}

struct Runs {
  std::size_t count = 1;
  std::size_t turns = 0;  // how often the parameter changes direction within them
};

/// Gives up once there are more than `most`.
Runs count_runs(const Points& points, Parameter parameter, std::size_t most) {
  Runs runs;
  Key before = key_of(points[0], parameter);
  bool falling = false;
  for (std::size_t i = 1; i < points.size && runs.count <= most; ++i) {
    const Key key = key_of(points[i], parameter);
    if (key[0] != before[0] || key[1] != before[1]) {
      ++runs.count;
    } else if (falling != (key[2] < before[2])) {
      falling = !falling;
      ++runs.turns;
    }
    before = key;
  }
  return runs;
}

/// About how many different sweeps there are, from how many bits their hashes set.
std::size_t count_sweeps(const Points& points, Parameter parameter) {
  const int bits = static_cast<int>(std::bit_width(8 * points.size));
  std::vector<bool> seen(std::size_t{1} << bits);
  std::size_t distinct = 0;
  for (std::size_t i = 0; i < points.size; ++i) {
    constexpr std::uint64_t kGolden = 0x9E3779B97F4A7C15;
    const Key key = key_of(points[i], parameter);
    std::uint64_t hash = 0;
    for (const double part : {key[0], key[1], 0.0}) {
      hash = (std::rotl(hash, 29) ^ std::bit_cast<std::uint64_t>(part)) * kGolden;
    }
    auto bit = seen[hash >> (64 - bits)];
    distinct += bit ? 0 : 1;
    bit = true;
  }
  return distinct;
}

std::vector<std::uint32_t> sorted_order(const Points& points, Parameter parameter) {
  std::vector<std::pair<Key, std::uint32_t>> keyed(points.size);
  for (std::uint32_t i = 0; i < points.size; ++i) keyed[i] = {key_of(points[i], parameter), i};
  std::ranges::sort(keyed);
  std::vector<std::uint32_t> order(points.size);
  std::ranges::transform(keyed, order.begin(), [](const auto& item) { return item.second; });
  return order;
}

/// Puts points of like signs and sizes together. Their contours are alike too, so the processor
/// predicts the branches of each from the last.
std::vector<std::uint32_t> group_similar_points(const Points& points) {
  constexpr int kBins = 16;  // of each magnitude; each spans a factor of four
  const auto bin = [](double x) {
    const auto exponent = static_cast<int>((std::bit_cast<std::uint64_t>(x) >> 53) & 0x3FF);
    return std::clamp(exponent - 512 + kBins / 2, 0, kBins - 1);
  };
  const auto key = [&](std::size_t i) {
    const Point p = points[i];
    return (((p.kappa < 0 ? kBins : 0) + bin(p.kappa)) * kBins + bin(p.beta)) * kBins + bin(p.nu);
  };
  std::vector<std::uint32_t> starts(2 * kBins * kBins * kBins + 1);
  for (std::size_t i = 0; i < points.size; ++i) ++starts[key(i) + 1];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<std::uint32_t> order(points.size);
  for (std::uint32_t i = 0; i < points.size; ++i) order[starts[key(i)]++] = i;
  return order;
}

/// Tasks end where a sweep does, unless it is very long.
void cut_into_tasks(Schedule& schedule, const Points& points, Parameter parameter,
                    std::size_t sweeps) {
  schedule.task_starts = {0};
  for (std::size_t start = 0; start < points.size;) {
    const std::size_t last = std::min(points.size, start + kSweptPointsPerTask);
    std::size_t end = sweeps == 1 ? last : std::min(last, start + 8 * kSinglePointsPerTask);
    const Point current = points[schedule.index(end - 1)];
    while (end < last && in_one_sweep(current, points[schedule.index(end)], parameter)) ++end;
    schedule.task_starts.push_back(start = end);
  }
}

}  // namespace

bool in_one_sweep(const Point& a, const Point& b, Parameter parameter) {
  const Key first = key_of(a, parameter);
  const Key second = key_of(b, parameter);
  return first[0] == second[0] && first[1] == second[1];
}

Schedule schedule_single_points(std::size_t size) {
  Schedule schedule;
  for (std::size_t start = 0; start < size; start += kSinglePointsPerTask) {
    schedule.task_starts.push_back(start);
  }
  schedule.task_starts.push_back(size);
  return schedule;
}

Schedule schedule_sweeps(const Points& points) {
  if (points.size < kShortestRun) return schedule_single_points(points.size);
  Schedule schedule;
  const std::size_t few = std::max<std::size_t>(1, points.size / kLongRun);
  for (const Parameter parameter : kParameters) {
    const Runs runs = count_runs(points, parameter, few);
    // A task sorts its own points, but a shuffled sweep that spans tasks must be sorted whole.
    const bool spans_tasks = points.size > runs.count * kSweptPointsPerTask;
    if (runs.count > few || (spans_tasks && runs.turns > few)) continue;
    schedule.parameter = parameter;
    cut_into_tasks(schedule, points, parameter, runs.count);
    return schedule;
  }
  std::size_t fewest = points.size / kShortestRun + 1;
  for (const Parameter parameter : kParameters) {
    const std::size_t sweeps = count_sweeps(points, parameter);
    if (sweeps >= fewest) continue;
    fewest = sweeps;
    schedule.parameter = parameter;
  }
  if (!schedule.parameter) {
    schedule = schedule_single_points(points.size);
    if (points.size >= kWorthOrdering) schedule.order = group_similar_points(points);
    return schedule;
  }
  const Parameter parameter = *schedule.parameter;
  schedule.order = sorted_order(points, parameter);
  cut_into_tasks(schedule, points, parameter, fewest);
  return schedule;
}

}  // namespace lefschetz::detail

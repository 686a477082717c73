#include "line/sweeps/batch.hpp"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "line/sweeps/sweep.hpp"

namespace lefschetz::detail {
namespace {

bool is_even_in_beta(const Integral& integral) {
  const auto is_centred = [](const kernels::Term& t) {
    return t.argument != kernels::Argument::kT && t.centre == 0;
  };
  return integral.limits.lower == -integral.limits.upper && integral.amplitude == nullptr &&
         integral.variation == nullptr && integral.geometry.power_of_beta == 1 &&
         is_even(integral.geometry.polynomial) && is_even(integral.shape->polynomial()) &&
         std::ranges::all_of(integral.shape->terms(), is_centred);
}

/// One sweep's points in ascending order, and the way back to where they came from.
class Run {
 public:
  /// If `folds`, the integral is even in the parameter, and negative values join the positive.
  Run(const Points& points, Parameter parameter, bool folds)
      : points_(&points), parameter_(parameter), folds_(folds) {}

  /// Takes the sweep that starts at position `first` of the schedule, and returns where it ends.
  std::size_t gather(const Schedule& schedule, std::size_t first, std::size_t last) {
    const Point base = (*points_)[schedule.index(first)];
    values_.resize(last - first);
    indices_.resize(last - first);
    std::size_t size = 0;
    for (; first + size < last; ++size) {
      const std::size_t i = schedule.index(first + size);
      Point point = (*points_)[i];
      if (!in_one_sweep(base, point, parameter_)) break;
      point.nu = std::abs(point.nu);
      values_[size] = component(point, parameter_);
      indices_[size] = i;
    }
    values_.resize(size);
    indices_.resize(size);
    if (!std::ranges::is_sorted(values_)) sort();
    if (folds_ && values_.front() < 0 && values_.back() > 0) fold();
    return first + size;
  }

  [[nodiscard]] std::span<const double> values() const { return values_; }
  [[nodiscard]] std::span<const std::size_t> indices() const { return indices_; }

 private:
  void sort() {
    std::ranges::reverse(values_);
    std::ranges::reverse(indices_);
    if (std::ranges::is_sorted(values_)) return;
    std::vector<std::pair<double, std::size_t>> pairs(values_.size());
    for (std::size_t k = 0; k < pairs.size(); ++k) pairs[k] = {values_[k], indices_[k]};
    std::ranges::sort(pairs);
    for (std::size_t k = 0; k < pairs.size(); ++k) std::tie(values_[k], indices_[k]) = pairs[k];
  }

  /// Merges the two halves, outward from 0.
  void fold() {
    const auto size = std::ssize(values_);
    std::vector<double> values(size);
    std::vector<std::size_t> indices(size);
    auto up = std::ranges::lower_bound(values_, 0.0) - values_.begin();
    auto down = up - 1;
    for (std::ptrdiff_t k = 0; k < size; ++k) {
      const bool takes_negative = up == size || (down >= 0 && -values_[down] < values_[up]);
      const auto from = takes_negative ? down-- : up++;
      values[k] = std::abs(values_[from]);
      indices[k] = indices_[from];
    }
    values_ = std::move(values);
    indices_ = std::move(indices);
  }

  const Points* points_;
  Parameter parameter_;
  bool folds_;
  std::vector<double> values_;
  std::vector<std::size_t> indices_;
};

/// At most `most` points, from `first` on.
Points part_of(const Points& points, std::size_t first, std::size_t most) {
  const auto from = [&](const Column& c) { return Column{c.data + first * c.stride, c.stride}; };
  return {from(points.kappa), from(points.beta), from(points.nu),
          std::min(most, points.size - first)};
}

std::span<const double> swept_values(const Points& points) {
  return {points.nu.stride == 1 ? points.nu.data : points.beta.data, points.size};
}

bool is_in_order(const Points& points) {
  return points.kappa.stride == 0 && points.beta.stride + points.nu.stride == 1 &&
         points.nu[0] >= 0 && std::ranges::is_sorted(swept_values(points));
}

void run_in_order(const Integral& integral, const Points& points, double tol,
                  const Results& results, StopToken& stop) {
  sweep(integral, points[0], points.nu.stride == 1 ? Parameter::kNu : Parameter::kBeta,
        swept_values(points), tol, Recorder(points, results), stop);
}

}  // namespace

bool run_if_in_order(const Integral& integral, const Points& points, double tol,
                     const Results& results, StopToken& stop) {
  if (!is_in_order(points)) return false;
  run_in_order(integral, points, tol, results, stop);
  return true;
}

void run_task(const Integral& integral, const Points& points, const Schedule& schedule,
              std::size_t task, const Accuracy& accuracy, const Results& results, StopToken& stop) {
  const std::size_t last = schedule.task_starts[task + 1];
  if (!schedule.parameter) {
    const Recorder recorder(points, results);
    for (std::size_t k = schedule.task_starts[task]; k < last; ++k, stop.check()) {
      const std::size_t i = schedule.index(k);
      Point point = points[i];
      point.nu = std::abs(point.nu);
      if (integral.variation == nullptr) {
        evaluate_alone(integral, point, accuracy, recorder, i);
      } else {
        sweep(integral, point, Parameter::kBeta, {&points.beta.data[i * points.beta.stride], 1},
              accuracy.tol, Recorder(points, results, {&i, 1}), stop);
      }
    }
    return;
  }
  Run run(points, *schedule.parameter,
          schedule.parameter == Parameter::kBeta && is_even_in_beta(integral));
  for (std::size_t first = schedule.task_starts[task]; first < last;) {
    Point base = points[schedule.index(first)];
    base.nu = std::abs(base.nu);
    first = run.gather(schedule, first, last);
    const Recorder recorder(points, results, run.indices());
    sweep(integral, base, *schedule.parameter, run.values(), accuracy.tol, recorder, stop);
  }
}

Schedule schedule_for(const Points& points, Method method) {
  return method == Method::kAuto ? schedule_sweeps(points) : schedule_single_points(points.size);
}

void evaluate_all(const Integral& integral, const Points& points, const Accuracy& accuracy,
                  const Results& results, const Execution& execution) {
  // A spectrum or a long light curve that is in order needs no schedule. A short light curve gets
  // one, which lets an even lens share its two halves.
  if (accuracy.method == Method::kAuto && points.size > 0 &&
      (points.nu.stride == 1 || points.size > kSweptPointsPerTask) && is_in_order(points)) {
    const std::size_t tasks = (points.size + kSweptPointsPerTask - 1) / kSweptPointsPerTask;
    run_tasks(tasks, execution, [&](std::size_t task, StopToken& stop) {
      const std::size_t first = task * kSweptPointsPerTask;
      run_in_order(integral, part_of(points, first, kSweptPointsPerTask), accuracy.tol,
                   results.from(first), stop);
    });
    return;
  }
  for (std::size_t first = 0; first < points.size; first += kMostScheduledPoints) {
    const Points block = part_of(points, first, kMostScheduledPoints);
    const Results part = results.from(first);
    const Schedule schedule = schedule_for(block, accuracy.method);
    run_tasks(schedule.task_starts.size() - 1, execution, [&](std::size_t task, StopToken& stop) {
      run_task(integral, block, schedule, task, accuracy, part, stop);
    });
  }
}

}  // namespace lefschetz::detail

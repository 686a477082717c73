// Finding sweeps among points, and sharing contours within them.
#include <algorithm>
#include <cmath>
#include <random>
#include <vector>

#include "cases.hpp"
#include "harness.hpp"
#include "line/sweeps/batch.hpp"
#include "numerics/work.hpp"

namespace lefschetz::detail {
namespace {

struct Batch {
  std::vector<Complex> values;
  std::vector<double> errors;
};

Integral lorentzian_integral() {
  Integral integral;
  integral.shape = &lorentzian_shape();
  return integral;
}

std::vector<double> evenly(double from, double to, int size) {
  std::vector<double> values(size);
  for (int k = 0; k < size; ++k) values[k] = from + (to - from) * k / (size - 1);
  return values;
}

/// Figure 2 at nu = 30, with one parameter running over `values`.
Points varying(Parameter parameter, const std::vector<double>& values) {
  static constexpr Point kBase{10, 5, 30};
  const auto column = [&](Parameter own, const double& fixed) {
    return own == parameter ? Column{values.data(), 1} : Column{&fixed, 0};
  };
  return {column(Parameter::kKappa, kBase.kappa), column(Parameter::kBeta, kBase.beta),
          column(Parameter::kNu, kBase.nu), values.size()};
}

Batch batch_at(const Points& points, int threads) {
  Batch batch{std::vector<Complex>(points.size), std::vector<double>(points.size)};
  evaluate_all(lorentzian_integral(), points, {}, {batch.values.data(), batch.errors.data()},
               {threads, {}});
  return batch;
}

TEST(the_schedule_finds_the_parameter_that_varies) {
  const std::vector<double> values = evenly(1, 9, 500);
  for (const Parameter parameter : {Parameter::kKappa, Parameter::kBeta, Parameter::kNu}) {
    const Schedule schedule = schedule_sweeps(varying(parameter, values));
    CHECK(schedule.parameter == parameter);
    CHECK(schedule.task_starts.front() == 0 && schedule.task_starts.back() == values.size());
  }
}

TEST(shuffled_sweeps_agree_with_single_points_across_caustics_and_zero) {
  std::vector<double> values = evenly(-12, 12, 2001);
  std::ranges::shuffle(values, std::mt19937(2));
  for (const Parameter parameter : {Parameter::kKappa, Parameter::kBeta, Parameter::kNu}) {
    const Points points = varying(parameter, values);
    const Batch batch = batch_at(points, 1);
    for (std::size_t i = 0; i < points.size; i += 20) {
      const Estimate single = evaluate(lorentzian_integral(), points[i], {1e-12});
      CHECK(judged({1e-10}, points[i], {batch.values[i], batch.errors[i]}).is_accurate);
      CHECK_NEAR(batch.values[i], single.value, batch.errors[i] + single.error());
    }
  }
}

TEST(a_sweep_traces_far_fewer_contours_than_it_has_points) {
  const std::vector<double> values = evenly(-10, 10, 4000);
  const auto before = work().contours;
  batch_at(varying(Parameter::kBeta, values), 1);
  CHECK(work().contours > before && work().contours - before < 400);
}

TEST(the_bits_do_not_depend_on_the_threads) {
  const std::vector<double> values = evenly(-10, 10, 40000);
  const Points points = varying(Parameter::kBeta, values);
  CHECK(schedule_sweeps(points).task_starts.size() > 2);
  const Batch serial = batch_at(points, 1);
  for (const int threads : {2, 5}) {
    const Batch threaded = batch_at(points, threads);
    CHECK(threaded.values == serial.values && threaded.errors == serial.errors);
  }
}

}  // namespace
}  // namespace lefschetz::detail

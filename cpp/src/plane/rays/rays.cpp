#include "plane/rays/rays.hpp"

#include <algorithm>
#include <cmath>

#include "line/axis_flow/axis_samples.hpp"
#include "line/integral/round.hpp"

namespace lefschetz::detail {
namespace {

Integral ray_integral(const Shape& shape, double nu, double tol) {
  return radial_integral(shape, {false, {0, 0, 0.5}}, start_of_ray(shape, nu, tol),
                         Prefactor::kRay);
}

}  // namespace

void evaluate_rays(const Fan& fan, const Points& points, std::size_t b_stride, Column tolerances,
                   Method method, const Results& results, const Execution& execution) {
  double highest = 0;
  for (std::size_t i = 0; i < points.size; ++i) highest = std::max(highest, std::abs(points.nu[i]));
  run_tasks(fan.angles.size(), execution, [&](std::size_t row, StopToken& stop) {
    const Accuracy accuracy{tolerances[row], method};
    const Shape shape = fan.plane->ray(fan.origin, fan.angles[row]);
    // What a ray leaves out weighs more in a derivative, by the logarithm of a point mass.
    constexpr double kLargestLogarithm = 30;
    const double weight = fan.with_derivatives ? kLargestLogarithm : 1;
    Integral integral = ray_integral(shape, highest, accuracy.tol / weight);
    integral.with_derivatives = fan.with_derivatives;
    Points along = points;
    along.beta.data += row * b_stride;
    const std::size_t first = row * points.size;
    const Results part = results.from(first);
    if (method != Method::kAuto || !run_if_in_order(integral, along, accuracy.tol, part, stop)) {
      const Schedule schedule = schedule_for(along, method);
      for (std::size_t task = 0; task + 1 < schedule.task_starts.size(); ++task) {
        run_task(integral, along, schedule, task, accuracy, part, stop);
      }
    }
    const double missing = left_out(integral.limits.lower).truncation;
    for (std::size_t i = 0; i < points.size; ++i)
      part.errors[i] += std::abs(points.nu[i]) * missing;
  });
}

Scouting scout(const Fan& fan, double kappa, Position source, double nu,
               const Execution& execution) {
  Scouting found;
  run_tasks(fan.angles.size(), {1, execution.poll}, [&](std::size_t ray, StopToken&) {
    const double theta = fan.angles[ray];
    const Position n{std::cos(theta), std::sin(theta)};
    const Shape shape = fan.plane->ray(fan.origin, theta);
    const Integral integral = ray_integral(shape, nu, 1e-3);
    const Phase phase(shape, integral.geometry, kappa, source.x * n.x + source.y * n.y);
    std::vector<Position> points;
    std::vector<double> radii;
    const auto samples = sample_axis(phase, LengthScale(phase, nu, {}), integral.limits, nu, 1);
    for (const AxisSample& s : samples) {
      if (s.slope != 0) continue;
      radii.push_back(s.x);
      found.radius = std::max(found.radius, s.x);
      points.push_back({fan.origin.x + s.x * n.x, fan.origin.y + s.x * n.y});
    }
    const std::vector<Local> lens = fan.plane->local(points);
    double fastest = samples.empty() ? kInfinity : 0;
    for (int k = 0; k < count(lens); ++k) {
      const Position pull{source.x + kappa * lens[k].gradient.x,
                          source.y + kappa * lens[k].gradient.y};
      fastest = std::max(fastest, nu * radii[k] * std::abs(pull.y * n.x - pull.x * n.y));
    }
    found.rates.push_back(fastest);
  });
  return found;
}

}  // namespace lefschetz::detail

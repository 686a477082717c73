#include "plane/rays/rays.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "line/axis_flow/axis_samples.hpp"
#include "line/integral/evaluate.hpp"
#include "line/integral/judgement.hpp"
#include "line/integral/round.hpp"

namespace lefschetz::detail {
namespace {

// These decide only the speed.
constexpr std::size_t kRaysOfOneContour = 11, kMostKeptContours = 50000;
constexpr double kHighestPeak = 4;  // of the integrand's logarithm on a neighbour's contour

Integral ray_integral(const Shape& shape, double nu, double tol) {
  return radial_integral(shape, {false, {0, 0, 0.5}}, start_of_ray(shape, nu, tol),
                         Prefactor::kRay);
}

/// The integral along a contour that was found for another ray. Neighbouring rays have neighbouring
/// images, so one traced contour serves several. Nothing is returned if it fails its certificate
/// here, or if the integrand has begun to cancel on it.
std::optional<Estimate> along(Contour& contour, const Integral& integral, const Point& point,
                              double tol) {
  const PointIntegrand at_point(integral, point);
  if (!is_certified(contour, at_point.phase(), integral.limits)) return std::nullopt;
  contour.follows_descents = false;
  const Complex factor = prefactor(integral, point.nu);
  const Estimate found =
      integrate(contour, at_point.integrand(), tol / modulus(factor)).times(factor);
  if (found.peak > kHighestPeak || !is_final(integral, point, found, tol)) return std::nullopt;
  return found;
}

/// One ray of a group, along the contours that were `traced` for each point on the group's first.
void evaluate_in_group(const Integral& integral, const Points& points, const Accuracy& accuracy,
                       std::vector<Parts>& traced, const Results& results, StopToken& stop) {
  const Recorder recorder(points, results);
  for (std::size_t i = 0; i < points.size; ++i, stop.check()) {
    const Point point{points[i].kappa, points[i].beta, std::abs(points[i].nu)};
    if (i == traced.size())
      traced.push_back(point.nu > 0 ? find_parts(integral, {point, point}, accuracy, 0) : Parts{});
    std::optional<Estimate> found;
    if (!traced[i].items.empty())
      found = along(traced[i].items[0].contour, integral, point, accuracy.tol);
    if (!found) found = evaluate(integral, point, accuracy);
    recorder.put(i, {&found->value, 1}, *found);
  }
}

// These two decide correctness. Between two trial rays, the slope of the phase may fall by this
// share of the deflection; and a wave counts down to this share of the tolerance.
constexpr double kBesideImage = 0.15;
constexpr double kFaintestWave = 0.03;

/// Whether a complex stationary point may lie off this sample: at a fold, or beside a clump.
bool is_nearly_stationary(std::span<const AxisSample> samples, int k) {
  const auto change = [&](int i) { return std::abs(samples[i].slope) * samples[i].length_scale; };
  return k > 0 && k + 1 < count(samples) &&
         (samples[k].curvature == 0 || change(k) < std::min(change(k - 1), change(k + 1)));
}

/// About Im phi at that point, from the cubic through the sample or from the nearest singularity.
double depth_at(std::span<const AxisSample> samples, int k) {
  const AxisSample& before = samples[k - 1];
  const AxisSample& after = samples[k + 1];
  const double slope = std::abs(samples[k].slope);
  const double third = std::abs(after.curvature - before.curvature) / (after.x - before.x);
  return 2.0 / 3 * slope * std::min(samples[k].length_scale, std::sqrt(2 * slope / third));
}

}  // namespace

void evaluate_rays(const Fan& fan, const Points& points, std::size_t b_stride, Column tolerances,
                   Method method, const Results& results, const Execution& execution) {
  double highest = 0;
  for (std::size_t i = 0; i < points.size; ++i) highest = std::max(highest, std::abs(points.nu[i]));
  // What a ray leaves out weighs more in a derivative, by the logarithm of a point mass.
  constexpr double kLargestLogarithm = 30;
  const double weight = fan.with_derivatives ? kLargestLogarithm : 1;
  const bool shares_contours =
      method != Method::kAuto && !fan.with_derivatives && points.size <= kMostKeptContours;
  const std::size_t rays = fan.angles.size();
  const std::size_t group = shares_contours ? kRaysOfOneContour : 1;
  run_tasks((rays + group - 1) / group, execution, [&](std::size_t task, StopToken& stop) {
    const std::size_t size = std::min(group, rays - task * group);
    std::vector<Parts> traced;
    for (std::size_t k = 0; k < size; ++k) {
      const std::size_t row = task * group + (k + size / 2) % size;  // the middle ray comes first
      const Accuracy accuracy{tolerances[row], method};
      const Shape shape = fan.plane->ray(fan.origin, fan.angles[row]);
      Integral integral = ray_integral(shape, highest, accuracy.tol / weight);
      integral.with_derivatives = fan.with_derivatives;
      Points on_ray = points;
      on_ray.beta.data += row * b_stride;
      const Results part = results.from(row * points.size);
      if (shares_contours) {
        evaluate_in_group(integral, on_ray, accuracy, traced, part, stop);
      } else if (method != Method::kAuto ||
                 !run_if_in_order(integral, on_ray, accuracy.tol, part, stop)) {
        const Schedule schedule = schedule_for(on_ray, method);
        for (std::size_t job = 0; job + 1 < schedule.task_starts.size(); ++job)
          run_task(integral, on_ray, schedule, job, accuracy, part, stop);
      }
      const double missing = left_out(integral.limits.lower).truncation;
      for (std::size_t i = 0; i < points.size; ++i)
        part.errors[i] += std::abs(points.nu[i]) * missing;
    }
  });
}

Scouting scout(const Fan& fan, double kappa, Position source, double nu, double tol,
               const Execution& execution) {
  Scouting found;
  run_tasks(fan.angles.size(), {1, execution.poll}, [&](std::size_t ray, StopToken&) {
    const double theta = fan.angles[ray];
    const Position n{std::cos(theta), std::sin(theta)};
    const Shape shape = fan.plane->ray(fan.origin, theta);
    const Integral integral = ray_integral(shape, nu, 1e-3);
    const Phase phase(shape, integral.geometry, kappa, source.x * n.x + source.y * n.y);
    const auto samples = sample_axis(phase, LengthScale(phase, nu, {}), integral.limits, nu, 1);
    double fastest = samples.empty() ? kInfinity : 0;
    for (int k = 0; k < count(samples); ++k) {
      const auto [r, slope] = std::pair(samples[k].x, std::abs(samples[k].slope));
      if (slope > 0 && !is_nearly_stationary(samples, k)) continue;
      const Position x = fan.origin + r * n;
      const Position deflection = kappa * fan.plane->local({&x, 1})[0].gradient;
      const bool is_beside_image = slope <= kBesideImage * length(deflection);
      if (!is_beside_image && nu * depth_at(samples, k) > -std::log(kFaintestWave * tol)) continue;
      found.radius = std::max(found.radius, slope == 0 ? r : 0);
      fastest = std::max(fastest, nu * r * (std::abs(cross(n, source + deflection)) + slope));
    }
    found.rates.push_back(fastest);
  });
  return found;
}

}  // namespace lefschetz::detail

#include "steepest_descent/traced_contour.hpp"

#include <algorithm>
#include <array>
#include <utility>

namespace lefschetz::detail {
namespace {

struct Attempt {
  double cell;  // times the one asked for
  double least_capture;
  double resolution;
};

// The first tells apart all that rounding allows; the others give up detail for a wider margin.
constexpr std::array kTracingAttempts{Attempt{1, 0, 1e-14}, Attempt{0.5, 0.1, 1e-11},
                                      Attempt{0.4, 0.5, 1e-9}, Attempt{0.25, 1, 1e-7}};

}  // namespace

std::unique_ptr<TracedContour> trace_contour(const Phase& phase, const Interval& limits,
                                             const TraceSettings& settings,
                                             std::span<const Complex> also_inside) {
  auto traced = std::make_unique<TracedContour>(phase);
  if (phase.degree() == 0 || traced->phase.degree() == 0) return nullptr;
  for (const Attempt& attempt : kTracingAttempts) {
    traced->images = find_images(traced->phase, attempt.resolution);
    if (!is_sound(traced->images)) continue;
    traced->settings = settings;
    traced->settings.cell *= attempt.cell;
    traced->settings.capture = std::max(settings.capture, attempt.least_capture);
    traced->tracer =
        std::make_unique<Tracer>(traced->phase, traced->images, traced->settings, also_inside);
    auto legs = join_descents(*traced->tracer, traced->images, limits, attempt.resolution);
    if (!legs) continue;
    traced->legs = std::move(*legs);
    traced->contour = polygon_of(traced->legs, *traced->tracer, limits);
    if (is_certified(traced->contour, phase, limits)) return traced;
  }
  return nullptr;
}

}  // namespace lefschetz::detail

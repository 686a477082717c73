#include "line/steepest_descent/traced_contour.hpp"

#include <algorithm>
#include <utility>

#include "line/contour/attempts.hpp"

namespace lefschetz::detail {

std::unique_ptr<TracedContour> trace_contour(const Phase& phase, const Interval& limits,
                                             const TraceSettings& settings,
                                             std::span<const Complex> also_inside) {
  auto traced = std::make_unique<TracedContour>(phase);
  if (phase.degree() == 0 || traced->phase.degree() == 0) return nullptr;
  for (int attempt = 0; attempt < kAttempts; ++attempt) {
    const double resolution = kDetailResolution.at(attempt);
    traced->images = find_images(traced->phase, resolution);
    if (!is_sound(traced->images)) continue;
    traced->settings = settings;
    traced->settings.cell *= kDetailCell.at(attempt);
    traced->settings.capture = std::max(settings.capture, kDetailCapture.at(attempt));
    traced->tracer =
        std::make_unique<Tracer>(traced->phase, traced->images, traced->settings, also_inside);
    auto chain = join_descents(*traced->tracer, traced->images, limits, resolution);
    if (!chain) continue;
    traced->chain = std::move(*chain);
    traced->contour = polygon_of(traced->chain, *traced->tracer, limits);
    if (is_certified(traced->contour, phase, limits)) return traced;
  }
  return nullptr;
}

}  // namespace lefschetz::detail

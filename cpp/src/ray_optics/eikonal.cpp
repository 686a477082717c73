#include "ray_optics/eikonal.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include "line/steepest_descent/traced_contour.hpp"

namespace lefschetz::detail {
namespace {

// Each is about a millisecond of work.
constexpr std::size_t kRealBlock = 2048;
constexpr std::size_t kComplexBlock = 128;

/// amplitude * exp(i nu phase).
struct Wave {
  Complex amplitude, phase;
};

/// Each descent from a complex image holds half of that image's Gaussian integral.
std::optional<std::vector<Wave>> complex_waves(const Phase& phase) {
  // A small capture keeps the band in which an image counts half as thin as a Stokes line.
  constexpr TraceSettings kSettings{Stepper::kLevel, 0.35, 2, 1e-3, true};
  const std::unique_ptr<TracedContour> traced = trace_contour(phase, {}, kSettings, {});
  if (!traced) return std::nullopt;
  std::vector<Wave> waves;
  for (const DirectedCurve& link : traced->chain) {
    const Curve& curve = traced->tracer->curves()[link.curve];
    const Image& image = traced->images[curve.image];
    if (image.is_real) continue;
    const double size =
        image.multiplicity > 1 ? kInfinity : 0.25 / std::sqrt(modulus(image.leading));
    waves.push_back(
        {(link.uphill ? -size : size) * (Complex(1, -1) * curve.direction), image.phase});
  }
  return waves;
}

}  // namespace

Complex image_wave(double size, double phase, double morse, double nu) {
  if (size == kInfinity) return kInfinity;
  const double angle = std::abs(nu) * phase - 0.5 * kPi * morse;
  return {size * std::cos(angle), (nu < 0 ? -size : size) * std::sin(angle)};
}

void sum_real_images(const LineMap& map, const Points& points, Complex* values,
                     const Execution& execution) {
  in_blocks(points.size, kRealBlock, execution, [&](std::size_t first, int size) {
    std::vector<LineSource> sources(size);
    for (int k = 0; k < size; ++k) sources[k] = {points.kappa[first + k], points.beta[first + k]};
    std::fill_n(values + first, size, 0.0);
    for (const LineImage& image : map.images(sources)) {
      const std::size_t i = first + image.source;
      values[i] += image_wave(1 / std::sqrt(std::abs(image.curvature)), image.phase,
                              image.curvature > 0 ? 0 : 1, points.nu[i]);
    }
  });
}

void add_complex_images(const Shape& shape, const Points& points, Complex* values,
                        const Execution& execution) {
  const Geometry geometry;
  in_blocks(points.size, kComplexBlock, execution, [&](std::size_t first, int size) {
    std::optional<std::vector<Wave>> waves;
    for (std::size_t i = first; i < first + size; ++i) {
      const Point point = points[i];
      if (i == first || point.kappa != points.kappa[i - 1] || point.beta != points.beta[i - 1]) {
        waves = complex_waves(Phase(shape, geometry, point.kappa, point.beta));
      }
      if (!waves) {
        values[i] = std::nan("");
        continue;
      }
      for (const Wave& wave : *waves) {
        const Complex term =
            is_finite(wave.amplitude)
                ? wave.amplitude * std::exp(Complex(0, std::abs(point.nu)) * wave.phase)
                : kInfinity;
        values[i] += point.nu < 0 ? std::conj(term) : term;
      }
    }
  });
}

}  // namespace lefschetz::detail

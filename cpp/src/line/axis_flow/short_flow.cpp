#include "line/axis_flow/short_flow.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

namespace lefschetz::detail {
namespace {

// All constants here decide only the speed: the certificate and the error estimate judge the
// result.
constexpr double kSpacing = 0.9;  // of the samples, over the length scale
constexpr double kHeight = 0.45;  // of the path, over the length scale
constexpr double kSteeperAtBranchPoint = 4;
constexpr double kMostLoss = 0.6;  // of the damping that the slope promises; more is an overshoot
constexpr double kHarmlessLoss = 0.1;   // in the exponent
constexpr double kMostLowering = 0.3;   // the least factor on a height in one round
constexpr double kShareOfValley = 0.7;  // of the angle from the axis to the middle of the valley
constexpr double kSteepestTail = 0.55;  // radians
// A slope of 27 degrees leaves every image downhill, even the butterfly's, whose hills lie at 30.
constexpr double kSlope = 0.5;

/// A logarithm damps the integrand by the angle at which the path leaves its branch point.
double steepness(const AxisSample& s) { return s.is_by_branch_point ? kSteeperAtBranchPoint : 1; }

/// Two neighbours that both stay on the axis get a point between them that can leave it.
void separate_pinned(const Phase& phase, PooledVector<AxisSample>& samples) {
  for (int k = count(samples) - 1; k > 0; --k) {
    const AxisSample& a = samples[k - 1];
    const AxisSample& b = samples[k];
    if (a.slope != 0 || b.slope != 0) continue;
    const double x = 0.5 * (a.x + b.x);
    const AxisSample middle{x, phase.at(x).first.real(), 0,
                            std::min(a.length_scale, b.length_scale)};
    samples.insert(samples.begin() + k, middle);
  }
}

void limit_slopes(const PooledVector<AxisSample>& samples, std::vector<Complex>& z, double slope) {
  const auto limit = [&](Complex& point, Complex neighbour, const AxisSample& left) {
    const double most = std::abs(neighbour.imag()) +
                        steepness(left) * slope * std::abs(point.real() - neighbour.real());
    point.imag(std::clamp(point.imag(), -most, most));
  };
  for (int k = 1; k < count(z); ++k) limit(z[k], z[k - 1], samples[k - 1]);
  for (int k = count(z) - 2; k >= 0; --k) limit(z[k], z[k + 1], samples[k]);
}

/// Lowers the points that have passed the bottom of their valley; false if there were none.
bool lower_overshoots(const Phase& phase, double nu, const PooledVector<AxisSample>& samples,
                      std::vector<Complex>& z) {
  const PooledVector<Jet> jets = phase.at(z);
  bool lowered = false;
  for (int k = 0; k < count(z); ++k) {
    const double promised = z[k].imag() * samples[k].slope;
    const double lost = promised - jets[k].value.imag();
    if (lost <= kMostLoss * promised || nu * (lost - kMostLoss * promised) < kHarmlessLoss)
      continue;
    // The loss is cubic in the height: the bottom lies where it is a third of the promise.
    const double factor = std::isfinite(lost) ? std::sqrt(promised / (3 * lost)) : 0.5;
    z[k].imag(z[k].imag() * std::max(factor, kMostLowering));
    lowered = true;
  }
  return lowered;
}

}  // namespace

Complex step_into_valley(const Phase& phase, int side, double span) {
  // Short of the middle of the valley, because at 45 degrees a Gaussian stops decaying.
  const double axis = side > 0 ? 0 : kPi;
  const double turn = kShareOfValley * (phase.valley_angle(side) - axis);
  return std::polar(0.5 * span, axis + std::clamp(turn, -kSteepestTail, kSteepestTail));
}

std::optional<Contour> short_flow_contour(const Phase& phase, const Interval& limits, double nu,
                                          const ShortFlow& settings) {
  constexpr int kMaxRounds = 40;
  const LengthScale length_scale(phase, nu, settings.extra_singularities);
  PooledVector<AxisSample> samples =
      sample_axis(phase, length_scale, limits, nu, kSpacing * settings.step_scale);
  if (samples.empty()) return std::nullopt;
  if (std::isfinite(limits.lower) && !settings.lower_is_free) samples.front().slope = 0;
  if (std::isfinite(limits.upper) && !settings.upper_is_free) samples.back().slope = 0;
  separate_pinned(phase, samples);

  Contour contour;
  std::vector<Complex>& z = contour.points;
  z.reserve(samples.size());
  for (const AxisSample& s : samples) {
    const double height = std::min(steepness(s) * kHeight * settings.step_scale * s.length_scale,
                                   settings.max_height);
    z.emplace_back(s.x, s.slope == 0 ? 0 : std::copysign(height, s.slope));
  }
  const double slope = kSlope * std::sqrt(settings.step_scale);
  limit_slopes(samples, z, slope);
  for (int round = 0; round < kMaxRounds && lower_overshoots(phase, nu, samples, z); ++round) {
    limit_slopes(samples, z, slope);
  }
  const double span = z.back().real() - z.front().real();
  if (!std::isfinite(limits.lower)) {
    contour.head = step_into_valley(phase, -1, std::min(span, 2 * samples.front().length_scale));
  }
  if (!std::isfinite(limits.upper)) {
    contour.tail = step_into_valley(phase, 1, std::min(span, 2 * samples.back().length_scale));
  }
  return contour;
}

}  // namespace lefschetz::detail

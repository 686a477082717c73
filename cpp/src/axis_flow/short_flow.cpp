#include "axis_flow/short_flow.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

namespace lefschetz::detail {
namespace {

constexpr double kSpacing = 0.9;  // of the room
constexpr double kHeight = 0.45;  // of the room
// A slope of 27 degrees leaves every image downhill, up to the butterfly's hills at 30 degrees.
constexpr double kSlope = 0.5;

/// A logarithm damps the integrand by the angle at which the path leaves its branch point.
double steepness(const Station& s) { return s.is_by_branch_point ? 4 : 1; }

/// Two neighbours that both stay on the axis get a point between them that can leave it.
void separate_pinned(const Phase& phase, List<Station>& stations) {
  for (int k = count(stations) - 1; k > 0; --k) {
    const Station& a = stations[k - 1];
    const Station& b = stations[k];
    if (a.slope != 0 || b.slope != 0) continue;
    const double x = 0.5 * (a.x + b.x);
    const Station middle{x, phase.at(x).first.real(), 0, std::min(a.room, b.room)};
    stations.insert(stations.begin() + k, middle);
  }
}

void limit_slopes(const List<Station>& stations, std::vector<Complex>& z, double slope) {
  const auto limit = [&](Complex& point, Complex neighbour, const Station& left) {
    const double most = std::abs(neighbour.imag()) +
                        steepness(left) * slope * std::abs(point.real() - neighbour.real());
    point.imag(std::clamp(point.imag(), -most, most));
  };
  for (int k = 1; k < count(z); ++k) limit(z[k], z[k - 1], stations[k - 1]);
  for (int k = count(z) - 2; k >= 0; --k) limit(z[k], z[k + 1], stations[k]);
}

/// Lowers the points that have passed the bottom of their valley; false if there were none.
bool lower_overshoots(const Phase& phase, double nu, const List<Station>& stations,
                      std::vector<Complex>& z) {
  const List<Jet> jets = phase.at(z);
  bool lowered = false;
  for (int k = 0; k < count(z); ++k) {
    const double promised = z[k].imag() * stations[k].slope;
    const double lost = promised - jets[k].value.imag();
    if (lost <= 0.6 * promised || nu * (lost - 0.6 * promised) < 0.1) continue;
    // The loss is cubic in the height: the bottom lies where it is a third of the promise.
    const double factor = std::isfinite(lost) ? std::sqrt(promised / (3 * lost)) : 0.5;
    z[k].imag(z[k].imag() * std::max(factor, 0.3));
    lowered = true;
  }
  return lowered;
}

}  // namespace

Complex step_into_valley(const Phase& phase, int side, double span) {
  // Short of the middle of the valley, because at 45 degrees a Gaussian stops decaying.
  const double axis = side > 0 ? 0 : kPi;
  const double turn = 0.7 * (phase.valley_angle(side) - axis);
  return std::polar(0.5 * span, axis + std::clamp(turn, -0.55, 0.55));
}

std::optional<Contour> short_flow_contour(const Phase& phase, const Interval& limits, double nu,
                                          const ShortFlow& settings) {
  constexpr int kMaxRounds = 40;
  const Room room(phase, nu, settings.extra_singularities);
  List<Station> stations = survey(phase, room, limits, nu, kSpacing * settings.boldness);
  if (stations.empty()) return std::nullopt;
  if (std::isfinite(limits.lower)) stations.front().slope = 0;
  if (std::isfinite(limits.upper)) stations.back().slope = 0;
  separate_pinned(phase, stations);

  Contour contour;
  std::vector<Complex>& z = contour.points;
  z.reserve(stations.size());
  for (const Station& s : stations) {
    const double height =
        std::min(steepness(s) * kHeight * settings.boldness * s.room, settings.max_height);
    z.emplace_back(s.x, s.slope == 0 ? 0 : std::copysign(height, s.slope));
  }
  const double slope = kSlope * std::sqrt(settings.boldness);
  limit_slopes(stations, z, slope);
  for (int round = 0; round < kMaxRounds && lower_overshoots(phase, nu, stations, z); ++round) {
    limit_slopes(stations, z, slope);
  }
  const double span = z.back().real() - z.front().real();
  if (!std::isfinite(limits.lower)) {
    contour.head = step_into_valley(phase, -1, std::min(span, 2 * stations.front().room));
  }
  if (!std::isfinite(limits.upper)) {
    contour.tail = step_into_valley(phase, 1, std::min(span, 2 * stations.back().room));
  }
  return contour;
}

}  // namespace lefschetz::detail

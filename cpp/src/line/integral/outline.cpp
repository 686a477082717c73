#include "line/integral/outline.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

namespace lefschetz::detail {

std::optional<Outline> outline_of(const Shape& shape) {
  constexpr int kMostTerms = 8;
  constexpr double kLeastAngle = 0.3;
  // A Gaussian grows along a line that is steeper than 45 degrees, or passes a few widths above it.
  constexpr double kGaussianAngle = 0.85, kGaussianWidths = 2;
  if (shape.terms().empty() || count(shape.terms()) > kMostTerms || count(shape.polynomial()) > 1)
    return std::nullopt;
  // On the flanks of a Gaussian that is off the centre, the probes can miss a narrow peak.
  if (!shape.bumps().empty() && count(shape.terms()) > 1) return std::nullopt;
  std::vector<Complex> obstacles = shape.singularities();
  for (const Bump& bump : shape.bumps())
    obstacles.emplace_back(bump.centre, kGaussianWidths * bump.width);
  if (obstacles.empty()) return std::nullopt;
  const auto [left, right] = std::ranges::minmax(obstacles, {}, [](Complex z) { return z.real(); });
  Outline outline{0.5 * (left.real() + right.real()),
                  kInfinity,
                  shape.bumps().empty() ? kPi / 2 : kGaussianAngle,
                  {0, 0},
                  0};
  for (const Complex z : obstacles) {
    outline.radius = std::min(outline.radius, std::abs(z - outline.centre));
    outline.angle = std::min(outline.angle,
                             std::atan2(std::abs(z.imag()), std::abs(z.real() - outline.centre)));
  }
  for (const Pole& pole : shape.poles()) outline.order = std::max(outline.order, pole.order);
  if (!shape.bumps().empty()) outline.order = 2;  // its flanks vary as fast as a double pole does
  if (!(outline.angle >= kLeastAngle)) return std::nullopt;

  constexpr int kProbes = 96;  // from a twentieth of the radius to 200 radii, on each side
  constexpr double kNearest = 0.05, kRatio = 1.19;
  std::array<Complex, kProbes> x{};
  std::array<kernels::Jet, kProbes> jets{};
  double distance = kNearest * outline.radius;
  for (int k = 0; k < kProbes / 2; ++k, distance *= kRatio) {
    x.at(k) = outline.centre + distance;
    x.at(kProbes - 1 - k) = outline.centre - distance;
  }
  shape.jets(x, jets.data());
  for (int k = 0; k < kProbes; ++k) {
    const double moment = (x.at(k).real() - outline.centre) * jets.at(k).first.real();
    outline.moment = {std::min(outline.moment.lower, moment),
                      std::max(outline.moment.upper, moment)};
    outline.height = std::max(outline.height, std::abs(jets.at(k).value.real()));
  }
  return outline;
}

}  // namespace lefschetz::detail

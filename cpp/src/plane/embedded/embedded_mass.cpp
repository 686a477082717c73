#include "plane/embedded/embedded_mass.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "numerics/work.hpp"
#include "plane/surface/surface_field.hpp"

namespace lefschetz::detail::embedded {
namespace {

/// The two roots that one pole would have alone: u strength = (u - curvature)^2.
std::array<Complex, 2> roots_of_one_pole(const ImagePole& pole) {
  const auto [c, s] = pole;
  const Complex outer = c + 0.5 * s + root(s * (c + 0.25 * s), 2);
  return {outer, quotient(c * c, outer)};
}

/// The image with this u, from the mass and along the axes; nothing if it is part of a ring.
std::optional<Position> position_at(const MassPhase& phase, double u) {
  constexpr double kClose = 1e-5, kMuchCloser = 1e-3, kOnRing = 1e-9;
  const std::array gaps{phase.curvatures[0] - u, phase.curvatures[1] - u};
  std::array at{phase.pulls[0] / gaps[0], phase.pulls[1] / gaps[1]};
  const int j = std::abs(gaps[0]) < std::abs(gaps[1]) ? 0 : 1;
  if (std::abs(gaps[j]) < std::min(kClose * u, kMuchCloser * std::abs(gaps[1 - j]))) {
    // For a source near an axis the quotient is nearly 0 / 0, but the radius is known.
    at[j] = std::copysign(std::sqrt(std::max(phase.mass / u - at[1 - j] * at[1 - j], 0.0)), at[j]);
  } else if (std::abs(gaps[j]) < kOnRing * u) {
    return std::nullopt;
  }
  return Position{at[0], at[1]};
}

}  // namespace

std::optional<EmbeddedMass> embedded_mass(const Plane& plane) {
  EmbeddedMass lens;
  bool has_centre = false;
  for (const auto& [term, place] : plane.terms()) {
    if (term->facts().is_quadratic) continue;
    if (term->point_masses().size() != 1 || !is_isotropic(gram(place.matrix))) return std::nullopt;
    const auto [x, y, mass] = term->point_masses().front();
    const Position centre = place.in_plane(Position{x, y});
    if (has_centre && as_complex(centre) != as_complex(lens.centre)) return std::nullopt;
    has_centre = true;
    lens.centre = centre;
    lens.mass += place.weight * mass;
    lens.level -= 0.5 * place.weight * mass * std::log(gram(place.matrix).xx);
  }
  if (lens.mass == 0) return std::nullopt;
  lens.plane = plane;
  const Local quadratic = plane.quadratic_at(lens.centre);
  // Jacobi's rotation, which leaves a diagonal Hessian exactly as it is.
  const auto [xx, xy, yy] = quadratic.hessian;
  const double half_gap = 0.5 * (xx - yy);
  const double tangent =
      xy == 0 ? 0 : xy / (half_gap + std::copysign(std::hypot(half_gap, xy), half_gap));
  const double cosine = 1 / std::sqrt(1 + tangent * tangent);
  lens.axes = {Position{cosine, cosine * tangent}, Position{-cosine * tangent, cosine}};
  // A nearly critical shear leaves a small difference of these, so they keep their further digits.
  for (int j = 0; j < 2; ++j) {
    const DoubleDouble curvature = far_curvature_along(plane, lens.axes[j]);
    std::tie(lens.curvatures[j], lens.curvature_tails[j]) =
        std::pair(curvature.high, curvature.low);
  }
  lens.slopes = {inner(lens.axes[0], quadratic.gradient), inner(lens.axes[1], quadratic.gradient)};
  lens.level += quadratic.value;
  return lens;
}

MassPhase::MassPhase(const EmbeddedMass& lens, double kappa, Position beta)
    : sign(kappa * lens.mass < 0 ? 1 : -1), mass(std::abs(kappa * lens.mass)) {
  const Position offset = beta - lens.centre;
  for (int j = 0; j < 2; ++j) {
    source[j] = inner(lens.axes[j], offset);
    curvatures[j] =
        sign * (std::fma(-kappa, lens.curvatures[j], 1) - kappa * lens.curvature_tails[j]);
    pulls[j] = sign * (source[j] + kappa * lens.slopes[j]);
  }
  const double geometric = 0.5 * inner(offset, offset);
  pull_size = length(offset) + std::abs(kappa) * length({lens.slopes[0], lens.slopes[1]});
  level = sign * (geometric - kappa * lens.level);
  level_size = geometric + std::abs(kappa * lens.level) + 0.5 * mass * std::abs(std::log(mass));
}

kernels::PartialFractions MassPhase::fractions() const {
  return {level - 0.5 * mass * std::log(mass),
          0.5 * mass,
          {-0.5 * pulls[0] * pulls[0], -0.5 * pulls[1] * pulls[1]}};
}

Complex MassPhase::limit_at_zero() const {
  const auto [a, b] = curvatures;
  return (a * b < 0 ? Complex(0, -1) : Complex(a > 0 ? 1 : -1)) / std::sqrt(std::abs(a * b));
}

ImagePoles image_poles(const MassPhase& phase, double least_gap) {
  ImagePoles poles{};
  for (int j = 0; j < 2; ++j) {
    const double c = phase.curvatures[j];
    poles[j] = {c,
                std::max(phase.pulls[j] * phase.pulls[j] / phase.mass, c * least_gap * least_gap)};
  }
  return poles;
}

PooledVector<Complex> image_parameters(ImagePoles poles) {
  // Convergence is quadratic but at a caustic, where each sweep still gains a bit.
  constexpr int kMostSweeps = 100;
  constexpr double kLastStep = 1e-7;  // over the distance to the nearest root, pole or 0
  if (poles[0].curvature == poles[1].curvature)
    poles = {{{poles[0].curvature, poles[0].strength + poles[1].strength}, {0, 0}}};
  if (poles[0].strength == 0) std::swap(poles[0], poles[1]);
  PooledVector<Complex> roots;
  for (const ImagePole& pole : poles) {
    if (pole.strength == 0) continue;
    for (const Complex u : roots_of_one_pole(pole)) roots.push_back(u);
  }
  if (roots.size() < 4) return roots;

  // These turns take the guesses off the real axis and off one another.
  for (int k = 0; k < 4; ++k) {
    const double c = poles[k / 2].curvature;
    const Complex turn(0.02 * k - 0.1, 0.1 + 0.07 * k);
    roots[k] +=
        turn * std::min(modulus(roots[k]), modulus(roots[k] - c) + 4 * kEpsilon * std::abs(c));
  }
  bool is_moving = true;
  for (int sweep = 0; sweep < kMostSweeps && is_moving; ++sweep, ++work().root_sweeps) {
    is_moving = false;
    for (int k = 0; k < 4; ++k) {
      // The quartic is never expanded, so roots that crowd round a pole keep their digits.
      Complex& u = roots[k];
      const Complex a = product(u - poles[0].curvature, u - poles[0].curvature);
      const Complex b = product(u - poles[1].curvature, u - poles[1].curvature);
      const Complex quartic =
          product(a, b) - product(u, poles[0].strength * b + poles[1].strength * a);
      Complex others = 1;
      double nearest2 = abs2(u);
      for (int j = 1; j < 4; ++j) {
        others = product(others, u - roots[(k + j) % 4]);
        nearest2 = std::min(nearest2, abs2(u - roots[(k + j) % 4]));
      }
      const Complex step = quotient(quartic, others);
      if (!is_finite(step)) continue;
      is_moving |=
          abs2(step) > kLastStep * kLastStep * nearest2 + 16 * kEpsilon * kEpsilon * abs2(u);
      u -= step;
    }
  }
  return roots;
}

std::vector<MassImage> mass_images(const EmbeddedMass& lens, double kappa, Position beta) {
  constexpr double kOffAxis = 1e-12;  // which tells the two images at u = a or u = b apart
  constexpr double kReal = 1e-6;      // the imaginary part of u, over its distance from a, b or 0
  const MassPhase phase(lens, kappa, beta);
  const auto [a, b] = phase.curvatures;
  if (phase.sign < 0 || std::max(a, b) < 0 || surface::is_flat_far_away(lens.plane, kappa))
    return {};
  // The images with a smaller u lie on the source's side of the mass. Behind a minimum there is
  // one, and behind a saddle the pass is the latest of them.
  const double near_side = std::min(a, b) > 0 ? std::min(a, b) : std::max(a, b);
  std::vector<MassImage> images;
  double zero = -kInfinity;
  for (const Complex root : image_parameters(image_poles(phase, kOffAxis))) {
    const double u = root.real();
    if (!(std::abs(root.imag()) < kReal * std::min({u, std::abs(u - a), std::abs(u - b)})))
      continue;
    const std::optional<Position> found = position_at(phase, u);
    if (!found) return {};
    const auto [x, y] = *found;
    const double r2 = x * x + y * y;
    const double shear = phase.mass / r2;
    const double delay = phase.level + x * (0.5 * a * x - phase.pulls[0]) +
                         y * (0.5 * b * y - phase.pulls[1]) - 0.5 * phase.mass * std::log(r2);
    images.push_back({lens.centre + x * lens.axes[0] + y * lens.axes[1], delay,
                      a * b + shear * ((b - a) * (x * x - y * y) / r2 - shear)});
    if (u < near_side && delay > zero) {
      zero = delay;
      std::swap(images.front(), images.back());
    }
  }
  if (!std::isfinite(zero)) images.clear();
  return images;
}

}  // namespace lefschetz::detail::embedded

#include "ray_optics/deflector.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "ray_optics/line_map.hpp"

namespace lefschetz::detail {
namespace {

constexpr double kCap = 1e-8;  // over the width of the core: the paraboloid is exact to rounding
// An image this close to the tip of a cone, in Einstein radii, has a magnification of about as
// much.
constexpr double kTip = 1e-9;
constexpr double kSharpestCusp = 1e11;    // an image with such a Hessian is as faint
constexpr double kBetweenSamples = 1.15;  // how far a derivative may rise above its samples

double core_width(const Shape& shape) {
  double width = 1;
  for (const Complex z : shape.singularities()) {
    if (z != 0.0) width = std::min(width, modulus(z));
  }
  return width;
}

}  // namespace

Deflector::Deflector(const Plane::Component& part)
    : shape_(part.radial), weight_(part.weight), centre_(part.centre.x, part.centre.y) {
  matrix_ = as_linear(part.matrix);
  stretch_ = matrix_.norm();
  push_ = {weight_ * std::conj(matrix_.p), weight_ * matrix_.q};

  const double width = core_width(shape_);
  const PooledVector<Jet> centre = jets_of(shape_, {1e-30 * width, 1e-20 * width});
  const auto has_limit = [&](Complex Jet::* derivative) {
    return modulus(centre[0].*derivative - centre[1].*derivative) <=
           1e-6 * (1 + modulus(centre[1].*derivative));
  };
  // A fit may leave a slope at the centre that the true profile does not have.
  const double slope = modulus(centre[0].first);
  if (has_limit(&Jet::second) && slope <= std::sqrt(shape_.fit_error()) + kEpsilon) {
    cap_ = std::max(kCap * width, std::sqrt(slope) * width);
  } else if (has_limit(&Jet::first)) {
    tip_ = kTip * std::min(width, std::abs(weight_) * slope * std::abs(matrix_.determinant()));
  } else if (part.profile->singularity == kernels::Singularity::kCentre) {
    // The slope is a power of the radius. In the tip, the Hessian exceeds kSharpestCusp.
    const double power = std::log(modulus(centre[1].first) / slope) / std::log(1e10);
    const double hessian = std::abs(weight_ * matrix_.determinant()) * slope / (1e-30 * width);
    tip_ = 1e-30 * width * std::pow(hessian / kSharpestCusp, 1 / (1 - power));
  }

  std::vector<Complex> z;
  for (const double r : abscissas(shape_, true)) {
    const double outside = std::max(r, cap_);
    if (z.empty() || outside > z.back().real()) {
      z.emplace_back(outside, kComplexStep * std::min(outside, width));
    }
  }
  const PooledVector<Jet> jets = jets_of(shape_, z);
  for (int k = 0; k < count(z); ++k) {
    // Along a unit vector (c, s) the third derivative is f''' c^3 + 3 (f' / r)' c s^2.
    const double r = z[k].real();
    const double radial = std::abs(jets[k].second.imag()) / z[k].imag();
    const double mixed = std::abs(jets[k].second.real() - jets[k].first.real() / r) / r;
    const double third = std::min(radial + 1.155 * mixed, std::max(radial, 3 * mixed));
    const double second =
        std::max(std::abs(jets[k].second.real()), std::abs(jets[k].first.real()) / r);
    if (std::isfinite(third)) samples_.push_back({r, jets[k].first.real(), second, third});
  }
}

Deflector::Bounds Deflector::within(Complex centre, double radius) const {
  const double middle = modulus(matrix_(centre - centre_));
  const double inner = middle - stretch_ * radius;
  const double outer = middle + stretch_ * radius;
  auto sample = std::ranges::upper_bound(samples_, inner, {}, &Sample::r);
  const bool holds_centre = sample == samples_.begin();
  if (!holds_centre) --sample;
  double second = kInfinity;
  double third = 0;
  double lowest = holds_centre && cap_ > 0 ? 0 : sample->slope;
  double highest = lowest;
  for (; sample != samples_.end(); ++sample) {
    second = std::min(second, sample->second);
    third = std::max(third, sample->third);
    lowest = std::min(lowest, sample->slope);
    highest = std::max(highest, sample->slope);
    if (sample->r >= outer) break;
  }
  const double beyond = std::max(1.0, outer / samples_.back().r);  // f' grows at most linearly
  // A cone's slope is the same everywhere, and has no peak between samples.
  const double margin = (kBetweenSamples - 1) * (highest - lowest);
  const double least = std::max({0.0, lowest, -highest});
  const double greatest = beyond * (std::max(-lowest, highest) + margin);
  const double gain = std::abs(weight_) * stretch_;
  Bounds bounds{.second = second * gain * stretch_,
                .third = kBetweenSamples * third * gain * stretch_ * stretch_,
                .deflection = gain * greatest,
                .least = std::max(least - margin, least / kBetweenSamples),
                .greatest = greatest,
                .is_at_tip = outer < tip_};
  if (holds_centre && cap_ == 0) bounds.third = kInfinity;
  if (beyond > 1) bounds.least = 0;
  return bounds;
}

void Deflector::deflect(double kappa, std::span<Ray> rays) const {
  constexpr int kBatch = 32;
  const double strength = -kappa * weight_;
  std::array<Complex, kBatch> u;
  std::array<Complex, kBatch> radii;
  std::array<Jet, kBatch> jets;
  for (int first = 0; first < count(rays); first += kBatch) {
    const int size = std::min(kBatch, count(rays) - first);
    for (int k = 0; k < size; ++k) {
      u[k] = matrix_(rays[first + k].x - centre_);
      radii[k] = std::max(modulus(u[k]), cap_);
    }
    kernels::best().jets(shape_.function(), radii.data(), size, jets.data());
    for (int k = 0; k < size; ++k) {
      const double r = radii[k].real();
      const double tangential = jets[k].first.real() / r;
      const double radial = r > cap_ ? jets[k].second.real() : tangential;
      const double sag = r > cap_ ? 0 : 0.5 * tangential * (abs2(u[k]) - r * r);
      const double mean = 0.5 * strength * (radial + tangential);
      const Complex shear = (0.5 * strength * (radial - tangential) / (r * r)) * (u[k] * u[k]);
      rays[first + k].add(matrix_, strength * (jets[k].value.real() + sag),
                          (strength * tangential) * u[k], mean, shear);
    }
  }
}

}  // namespace lefschetz::detail

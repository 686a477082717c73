#include "line/contour/phase.hpp"

#include <algorithm>
#include <cmath>

#include "numerics/work.hpp"

namespace lefschetz::detail {

Phase::Phase(const Shape& shape, const Geometry& geometry, double kappa, double beta,
             bool psi_is_amplitude)
    : shape_(&shape),
      geometry_(&geometry),
      kappa_(kappa),
      beta_(beta),
      psi_is_amplitude_(psi_is_amplitude),
      polynomial_(geometry.polynomial) {
  if (geometry.fresnel) {
    asymptote_ = {0.5 * beta * beta, -beta, 0.5};
  } else {
    polynomial_.resize(std::max(count(polynomial_), geometry.power_of_beta + 1));
    polynomial_[geometry.power_of_beta] -= beta;
  }
  add_multiple(polynomial_, -kappa, shape.polynomial());
  add_multiple(asymptote_, 1, polynomial_);
}

Phase Phase::plus(const SharedProfile& profile) const {
  const auto shape = std::make_shared<Shape>(*shape_);
  shape->add(profile, {});
  Phase sum(*shape, *geometry_, kappa_, beta_, psi_is_amplitude_);
  sum.own_shape_ = shape;
  return sum;
}

kernels::Function Phase::function() const {
  return {shape_->terms().data(),
          has_lens() ? count(shape_->terms()) : 0,
          kappa_,
          geometry_->fresnel,
          beta_,
          polynomial_.data(),
          count(polynomial_)};
}

void Phase::jets(std::span<const Complex> z, Jet* out) const {
  kernels::best().jets(function(), z.data(), count(z), out);
  work().phase_evaluations += count(z);
}

PooledVector<Jet> Phase::at(std::span<const Complex> z) const {
  PooledVector<Jet> found(z.size());
  jets(z, found.data());
  return found;
}

Jet Phase::at(Complex z) const {
  Jet jet{};
  jets({&z, 1}, &jet);
  return jet;
}

double Phase::valley_angle(int side) const {
  const int n = degree();
  const double axis = side > 0 ? 0 : kPi;
  if (n == 0) return axis;
  const bool rises = (asymptote_.back() > 0) == (side > 0 || n % 2 == 0);
  return axis + (rises ? 0.5 : -0.5) * kPi / n;
}

}  // namespace lefschetz::detail

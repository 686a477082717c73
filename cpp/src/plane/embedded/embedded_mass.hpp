// A point mass in a shear. About the mass, and along the axes of the shear, the phase is
//
//     phi = level + (a X^2 + b Y^2) / 2 - x X - y Y - m log r.
//
// Schwinger's parameter u writes r^(-i nu m) as an integral over Gaussians. With v = log u and
// w = m nu, the plane then leaves
//
//     E = (i / 2 pi) exp(pi w / 4) Gamma(1 - i w / 2) (w / 2)^(i w / 2)
//         * the integral of exp(i nu P) / sqrt((a - u) (b - u)) dv,
//     P = level + (m log(u / m) - x^2 / (a - u) - y^2 / (b - u)) / 2,
//
// once anticlockwise round log a and log b, where the logarithm of a negative number has the
// imaginary part +pi. The zeros of P' are the images: there u = m / r^2, and phi = P + m / 2.
#pragma once

#include <array>
#include <optional>
#include <vector>

#include "kernels/embedded/interface.hpp"
#include "lens/plane.hpp"
#include "numerics/pooled_vector.hpp"

namespace lefschetz::detail::embedded {

/// A change of psi by quadratic - mass log(the distance from the centre), expanded about that.
struct MassChange {
  double mass;
  Local quadratic;
};

/// psi = quadratic - mass log(the distance from `centre`).
struct EmbeddedMass {
  Plane plane;
  Position centre;
  double mass = 0;
  std::array<Position, 2> axes;  // of the shear
  // The quadratic at the centre, and its two derivatives along each axis.
  double level = 0;
  std::array<double, 2> slopes{}, curvatures{};
  std::array<double, 2> curvature_tails{};  // what rounding has taken from the curvatures
  std::vector<MassChange> changes;          // the amplitudes of its parameters, if it has any
};

/// The lens as an embedded mass, if its terms are quadratics and round point masses at one place.
std::optional<EmbeddedMass> embedded_mass(const Plane& plane);

/// The phase of one source. If the mass repels, this is -phi, whose field is -conj(E).
struct MassPhase {
  MassPhase(const EmbeddedMass& lens, double kappa, Position beta);

  [[nodiscard]] kernels::PartialFractions fractions() const;  // P
  /// The field at nu = 0: sqrt|mu| of the shear, times its Morse factor.
  [[nodiscard]] Complex limit_at_zero() const;

  double sign;  // of phi in this phase
  double mass;
  std::array<double, 2> curvatures{}, pulls{};  // a and b; x and y
  double pull_size = 0;            // that of the summands of a pull, which scales its rounding
  std::array<double, 2> source{};  // beta, from the mass and along the axes
  double level, level_size;
};

/// A term strength / (u - curvature)^2 of the equation of the images: u times their sum is 1.
struct ImagePole {
  double curvature, strength;
};
using ImagePoles = std::array<ImagePole, 2>;

/// The poles of the phase. If an image would lie closer than `least_gap` to a positive one, in
/// log u, that is strengthened; so a source on an axis is moved a little off it.
ImagePoles image_poles(const MassPhase& phase, double least_gap);

/// The u of the real and the complex images: the roots of a quartic, by Durand-Kerner.
PooledVector<Complex> image_parameters(ImagePoles poles);

struct MassImage {
  Position at;
  double phase, determinant;
};

/// The real images. The first is the lowest minimum or, behind a saddle, the mountain pass between
/// the two valleys. There are none if the mass repels, if phi has a maximum or is flat far away,
/// or if the images form a ring.
std::vector<MassImage> mass_images(const EmbeddedMass& lens, double kappa, Position beta);

}  // namespace lefschetz::detail::embedded

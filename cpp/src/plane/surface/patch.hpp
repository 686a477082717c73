// The surface is made of bilinear patches. Each corner is a complex point x + i u of the plane.
#pragma once

#include <array>
#include <cstdint>

#include "kernels/plane/interface.hpp"
#include "numerics/geometry.hpp"

namespace lefschetz::detail::surface {

struct Vertex {
  Position x;
  Position lift;  // u
};

inline Vertex between(const Vertex& a, const Vertex& b, double share) {
  return {a.x + share * (b.x - a.x), a.lift + share * (b.lift - a.lift)};
}

/// The two parameters of a patch: s runs outward from a centre of the lens, and t round it.
enum Direction : std::uint8_t { kAlongS, kAlongT };

/// How samples are spaced along s. A triangle whose apex is a singular centre of the lens is called
/// singular; its grading makes the integrand smooth in the graded parameter.
struct Grading {
  enum Kind : std::uint8_t {
    kEven,
    kRing,       // evenly in the logarithm of the distance from the centre
    kCone,       // evenly, from a singular centre at which psi is analytic in the radius
    kCusp,       // as a cube, from a centre at which psi is a logarithm or a fractional power
    kRoughCusp,  // from the same as a square, which needs fewer nodes at a loose tolerance
  };
  Kind kind = kEven;
  double ratio = 1;  // of the outer to the inner radius of a ring

  [[nodiscard]] bool is_cusp() const { return kind == kCusp || kind == kRoughCusp; }
  [[nodiscard]] bool is_singular() const { return kind == kCone || is_cusp(); }
  /// The s at which to divide, and the gradings of the two parts.
  [[nodiscard]] double middle() const;
  [[nodiscard]] Grading inner() const;
  [[nodiscard]] Grading outer() const;
};

struct Patch {
  std::array<Vertex, 4> corners;  // at (s, t) = (0, 0), (1, 0), (0, 1) and (1, 1)
  Grading grading;

  [[nodiscard]] kernels::Bilinear bilinear() const;
  /// An upper bound on the integral of |dx dy|.
  [[nodiscard]] double area() const;
  /// About the longest distance between its corners, real and imaginary parts together.
  [[nodiscard]] double diameter() const;
  /// Whether its corners are far enough apart for rounding to tell its halves from each other.
  [[nodiscard]] bool is_divisible(Direction direction) const;
  /// The same piece of surface as two patches.
  [[nodiscard]] std::array<Patch, 2> halves(Direction direction) const;
  /// Maps values of the evenly sampled parameter to `s`, and sets `slope` to ds / d even.
  void grade(const double* even, int count, double* s, double* slope) const;
};

}  // namespace lefschetz::detail::surface

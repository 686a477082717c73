// Ray optics in the plane: the lens map beta = x - kappa grad psi(x), its real images and its
// caustics. Points are written as complex numbers.
#pragma once

#include <array>
#include <memory>
#include <span>
#include <vector>

#include "lens/plane.hpp"
#include "numerics/parallel.hpp"

namespace lefschetz::detail {

/// A real 2 x 2 matrix that acts on points written as complex numbers: v -> p v + q conj(v).
/// It is symmetric if p is real, and then its eigenvalues are p - |q| and p + |q|.
struct Linear {
  Complex p, q;

  [[nodiscard]] Complex operator()(Complex v) const { return p * v + q * std::conj(v); }
  [[nodiscard]] double determinant() const { return abs2(p) - abs2(q); }
  [[nodiscard]] double norm() const { return modulus(p) + modulus(q); }
  [[nodiscard]] Linear inverse() const {
    return {std::conj(p) / determinant(), -q / determinant()};
  }
};

/// The lens map at one point x of the lens plane.
struct Ray {
  Complex x;
  Complex beta;      // x - kappa grad psi
  Linear hessian;    // of phi
  double delay = 0;  // -kappa psi
  double size = 0;   // the sum of the moduli of the summands of beta

  /// The ray through x where there is no lens.
  static Ray straight(Complex x) { return {x, x, {1, 0}, 0, modulus(x)}; }
  /// The unit eigenvector of the Hessian's upper eigenvalue.
  [[nodiscard]] Complex axis() const {
    const double shear = modulus(hessian.q);
    return shear > 0 ? root(hessian.q / shear, 2) : 1;
  }
};

/// One piece of a lens in its place, at one kappa.
struct PlacedDeflector {
  const Deflector* deflector;
  Place place;     // its weight includes -kappa, so that it is a summand of phi
  double stretch;  // the norm of its matrix

  void deflect(std::span<Ray> rays) const;
  /// `second`, `third` and `mass` are those in the plane; the others stay the deflector's own.
  [[nodiscard]] Bounds within(const Disc& disc) const;
  /// The length of a vector of the plane in the deflector's own frame.
  [[nodiscard]] double own_length(Complex v) const {
    return length(times(place.matrix, Position{v.real(), v.imag()}));
  }
  /// The deflection is this matrix times the deflector's own gradient.
  [[nodiscard]] Linear push() const;
};

struct Rectangle {
  Complex centre;
  std::array<Complex, 2> halves;  // of its sides, as vectors

  [[nodiscard]] double radius() const { return modulus(halves[0] + halves[1]); }
  /// For k from 0 to 3.
  [[nodiscard]] Complex corner(int k) const {
    return centre + (k % 2 == 0 ? -1.0 : 1.0) * halves[0] + (k < 2 ? -1.0 : 1.0) * halves[1];
  }
};

/// It remembers the stars that it has lately looked at, so each thread needs one of its own.
class PlaneMap {
 public:
  /// The plane must outlive it.
  PlaneMap(const Plane& plane, double kappa);

  /// The greatest distance of a centre of the lens from the origin.
  [[nodiscard]] double reach() const { return reach_; }
  [[nodiscard]] double kappa() const { return kappa_; }
  [[nodiscard]] std::size_t star_count() const { return star_count_; }

  /// Calls `use` with deflectors which within the disc add up to the lens. With `is_focus`, the
  /// disc is remembered for the smaller ones that follow.
  template <typename Use>
  void for_each_deflector(const Disc& disc, bool is_focus, Use use) {
    for (const Summand& s : summands_) {
      const Position centre = s.place.own({disc.centre.real(), disc.centre.imag()});
      s.view->focus({as_complex(centre), s.stretch * disc.radius}, is_focus);
      s.view->for_each_deflector(
          [&s, &use](const Deflector& d) { use(PlacedDeflector{&d, s.place, s.stretch}); });
    }
  }

  /// Fills in each ray from its `x`.
  void trace(std::span<Ray> rays);
  [[nodiscard]] Ray at(Complex x);

  /// Bounds on how much the Hessian of phi changes from the centre of a rectangle to its edge.
  struct Change {
    double absolute;
    double relative;              // to the Hessians of the deflectors, where they exceed 1
    std::array<double, 2> blame;  // how far each pair of sides is the cause
    bool is_at_tip;               // see Bounds
  };
  [[nodiscard]] Change change(const Rectangle& rectangle);
  /// The direction in which the flattest term is long, or the x axis if none is flat.
  [[nodiscard]] Complex long_axis() const;

 private:
  struct Summand {
    std::unique_ptr<TermView> view;
    Place place;
    double stretch;
  };

  std::vector<Summand> summands_;
  double kappa_, reach_ = 0;
  std::size_t star_count_;
};

/// A square of the quadtree that covers the lens plane.
struct Cell {
  Complex centre;
  double half;  // of its side

  [[nodiscard]] double radius() const { return std::numbers::sqrt2 * half; }
  /// For k from 0 to 3.
  [[nodiscard]] Cell quarter(int k) const {
    return {centre + 0.5 * half * diagonal(k), 0.5 * half};
  }
  [[nodiscard]] bool is_divisible() const;

 private:
  static Complex diagonal(int k) { return {k % 2 == 0 ? -1.0 : 1.0, k < 2 ? -1.0 : 1.0}; }
};

/// A cell that reaches a billion times as far as the lens and `reach` do.
Cell whole_plane(const PlaneMap& map, double reach);

struct PlaneSource {
  double kappa;
  Complex beta;
};

struct PlaneImage {
  int source;  // its index
  int morse;   // 0 at a minimum of phi, 1 at a saddle, 2 at a maximum
  double x, y;
  double phase, determinant;  // phi, and that of its Hessian
};

/// Every real image of each source, in no order. A source whose images cannot be told apart, as
/// on a ring, gets one with a NaN phase. Images at which the stars' shears m / d^2 add up to more
/// than `greatest_shear` may be left out; that spares the search round each distant star.
std::vector<PlaneImage> plane_images(const Plane& plane, std::span<const PlaneSource> sources,
                                     const Execution& execution, double greatest_shear = kInfinity);

/// The images under the lens map of the curves on which an eigenvalue of the Hessian is 0. A
/// closed one repeats its first point. Sources on the left of a curve have two more images.
/// Throws std::runtime_error if a curve cannot be followed to its end.
std::vector<std::vector<Complex>> plane_caustics(const Plane& plane, double kappa,
                                                 const Execution& execution);

}  // namespace lefschetz::detail

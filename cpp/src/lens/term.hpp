// A term is one piece of psi, and the only source of facts about it. A term knows only its own
// frame; a PlacedTerm puts it in a place, and a lens is a flat list of those.
//
// The kinds of term are in lens/terms, and their names in catalogue.cpp. No other code asks which
// kind a term is.
#pragma once

#include <functional>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "kernels/variation/interface.hpp"
#include "lens/place.hpp"
#include "lens/shape.hpp"

namespace lefschetz::detail {

using kernels::Halo;
using kernels::Star;

/// A radius that stands for 0, where the direction is not defined; its powers do not overflow.
constexpr double kLeastRadius = 1e-60;

struct Disc {
  Complex centre;
  double radius = kInfinity;

  [[nodiscard]] bool holds(const Disc& other) const {
    return other.radius <= radius &&
           abs2(other.centre - centre) <= (radius - other.radius) * (radius - other.radius);
  }
};

/// Structure of psi that is `width` wide, on the ring |matrix (x - centre)| = radius. The radius 0
/// makes it a core, and the width 0 a singular point. If the second row of the matrix is 0, the
/// ring is a straight line.
///
/// psi is singular at the complex radius `radius` + i `width`. So a feature also says how far a
/// point may be lifted: with matrix (z - centre) = X + i U, it puts no singularity and no branch
/// cut where |U| < hypot(max(|X| - radius, 0), width).
struct Feature {
  Position centre{};
  Matrix matrix = kIdentity;
  double radius = 0, width = 0;
  /// psi varies over lengths that are this many times shorter than the distance from the feature.
  double fineness = 1;
  double mass = 0;  // of a point mass at the centre: there psi is -mass log r

  [[nodiscard]] bool is_straight() const { return matrix[2] == 0 && matrix[3] == 0; }
};

/// What is known of a term without computing it.
struct Facts {
  std::vector<Feature> features;
  double scale = 1;      // the size of the term, if its features give it none
  bool is_cone = false;  // at a singular centre, psi is analytic in the radius
  /// Far away, psi is level + t . curvature t / 2, and a rest that grows more slowly than t^2.
  double level = 0;
  Curvature curvature;
  bool fades = false;         // the rest tends to 0
  bool is_mass = false;       // the rest stands for the potential of a mass
  bool is_quadratic = false;  // there is no rest
  bool is_round = false;
  bool is_even_in_x = false, is_even_in_y = false;
  bool has_rays = true;      // `add_to_ray` is quick, so the polar assembly can take the term
  bool is_localised = true;  // no feature is a straight line
  bool is_periodic = false;  // it repeats without end, and is known at real points only
  bool has_tree = false;     // it has many pieces, and its view tells which of them are near
  double fit_error = 0;      // its distance from the shape that it stands for
  double cost = 1;           // of one value, over that of a Lorentzian

  [[nodiscard]] Local quadratic_at(Position t) const {
    const Position slope = times(curvature, t);
    return {level + 0.5 * inner(t, slope), slope, curvature};
  }
};

/// What holds for a piece of a term throughout a disc.
struct Bounds {
  double second = 0;                       // the scale of its Hessian
  double third = 0;                        // the norm of its third derivative is at most this
  double least = 0, greatest = kInfinity;  // the length of its gradient lies between these
  double mass = 0;                         // if the piece is a point mass
  bool is_at_tip = false;  // the disc is too close to a singular point to hold an image that counts
};

// An image this close to the tip of a cone, in Einstein radii, has a magnification of about as
// much. So has one with the Hessian below, beside any other singular centre.
constexpr double kTip = 1e-9, kSharpestCusp = 1e11;

/// A term, or a piece of one, as ray optics sees it.
class Deflector {
 public:
  /// Sets `out` to psi and its derivatives.
  virtual void deflect(std::span<const Position> t, std::span<Local> out) const = 0;
  /// `strength` is the factor by which the term's place multiplies its convergence.
  [[nodiscard]] virtual Bounds within(const Disc& disc, double strength) const = 0;

 protected:
  ~Deflector() = default;
};

/// The singular points of a term that lie near a disc. The rest of the term is analytic out to 1.55
/// times `smooth_radius` from the centre of a disc of that radius, which holds the first.
struct NearPoints {
  std::span<const Star> all;
  std::span<const int> near;
  /// If the pieces are not mere points, the features of each, which then take the place of `all`.
  std::span<const std::vector<Feature>> features{};
  double smooth_radius = kInfinity;
  bool is_crowded = false;  // it pays to divide the disc before psi is computed in it
};

/// One thread's means of computing a term in a small region. A term of many pieces sums the distant
/// ones once for the region, and remembers the regions that it has lately been asked for.
class TermView {
 public:
  virtual ~TermView() = default;

  /// Prepares for points whose own x + i y, and conjugate of x - i y, lie in the disc. If they are
  /// `many`, the preparation may take longer. Only a term with a tree needs this.
  virtual void focus(const Disc& /*disc*/, bool /*many*/) {}
  [[nodiscard]] virtual NearPoints near_points() const { return {}; }
  /// Adds psi, less its quadratic, at complex points. Returns the size of the summands at the
  /// first point, which scales rounding.
  virtual double add_lifted(const kernels::PlanePoints& z, int count, kernels::Samples& psi) = 0;
  /// Calls `use` with pieces that add up to the term.
  virtual void for_each_deflector(const std::function<void(const Deflector&)>& use) const = 0;
};

/// Adds psi at real points x and y of the plane, whose count is a multiple of kMaxLanes.
using PsiSampler =
    std::function<void(std::span<const double>, std::span<const double>, double* psi)>;

class Term;
using SharedTerm = std::shared_ptr<const Term>;

/// Terms are immutable, and any thread may use them.
class Term : public std::enable_shared_from_this<Term> {
 public:
  virtual ~Term() = default;

  [[nodiscard]] const Facts& facts() const { return facts_; }
  /// Singular points that are too many to list as features. A view tells which are near.
  [[nodiscard]] virtual std::span<const Star> points() const { return {}; }
  /// At most the distance from t to the nearest singularity of a term that has a tree.
  [[nodiscard]] virtual double distance_to_points(Position /*t*/) const { return kInfinity; }
  /// The stars, if psi is just minus the sum of their mass * log(distance).
  [[nodiscard]] virtual std::span<const Star> point_masses() const { return {}; }
  /// The halos, if psi is just their sum.
  [[nodiscard]] virtual std::span<const Halo> halos() const { return {}; }
  /// A rational fit that stands in for the term along thimbles, if it needs one; else null.
  [[nodiscard]] virtual SharedTerm rational() const { return nullptr; }

  /// The term on a line, drawn out along y. Throws std::invalid_argument if it has no such meaning.
  [[nodiscard]] virtual SharedTerm ridge() const;

  /// Throws std::invalid_argument if the term has no meaning in the plane.
  virtual void require_plane() const {}
  /// Sets `out` to psi and its derivatives at real points.
  virtual void local(std::span<const Position> t, std::span<Local> out) const = 0;
  /// Adds psi and its gradient at complex points of the plane. Throws std::invalid_argument if the
  /// term has no formula for them.
  virtual void add_gradients(const Place& place, const kernels::PlanePoints& z, int count,
                             kernels::Gradients& out) const;
  /// Adds psi alone at real points of the plane, whose count is a multiple of kMaxLanes.
  virtual void add_samples(const Place& place, std::span<const double> x, std::span<const double> y,
                           double* psi) const;
  /// The same for one thread and many calls, where psi may be off by `allowed`.
  [[nodiscard]] virtual PsiSampler sampler(const Place& place, double allowed) const;
  /// The view's psi may be off by `allowed`. It must not outlive the term.
  [[nodiscard]] virtual std::unique_ptr<TermView> view(const Place& place,
                                                       double allowed) const = 0;
  /// Adds weight * psi(start + r step), as a function of r >= 0.
  virtual void add_to_ray(Shape& shape, double weight, Position start, Position step) const = 0;
  /// Adds the term to a lens on a line. Throws std::invalid_argument if it has no meaning there.
  virtual void add_to_line(Shape& shape, const Placement& placement) const;

 protected:
  explicit Term(Facts facts) : facts_(std::move(facts)) {}

 private:
  Facts facts_;
};

struct PlacedTerm {
  SharedTerm term;
  Place place{};

  /// The term's features in the plane, without its `points`.
  [[nodiscard]] std::vector<Feature> features() const;
};

using Terms = std::vector<PlacedTerm>;

/// How the ray start + r step passes the origin of a term.
Placement passing(double weight, Position start, Position step);

}  // namespace lefschetz::detail

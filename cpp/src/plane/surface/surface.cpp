#include "plane/surface/surface.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include "plane/surface/certificate.hpp"
#include "plane/surface/lift.hpp"
#include "plane/surface/mesh.hpp"

namespace lefschetz::detail::surface {
namespace {

constexpr double kRingRatio = 3.5;  // of the outer to the inner radius of a ring round the cells
constexpr double kLargestRadius = 1e70;    // beyond this radius, fourth powers overflow
constexpr double kLooseTolerance = 1e-9;   // above this tolerance, a cusp takes the milder grading
constexpr std::array kWallSpan{1.0, 0.5};  // see Certificate

/// A patch of the mesh. `left` and `right` run outward, at t = 0 and t = 1; the others run from
/// left to right.
struct Quad {
  Side left, right, inner, outer;
};

/// Whether a patch must be divided, or is cut out of the plane. Otherwise it is finished.
struct Outcome {
  std::optional<Direction> divide;
  bool is_hole = false;
};

class SurfaceBuilder {
 public:
  SurfaceBuilder(const SurfaceProblem& problem, const std::function<void(double)>& report)
      : phase_(problem),
        lifter_(phase_),
        lens_(problem.lens),
        report_(&report),
        corners_(lens_->cells().corners.size(), kUnmade),
        sides_(lens_->cells().sides.size()) {}

  Surface build() {
    for (const Voronoi::Cell& cell : lens_->cells().cells) {
      add_cell(cell);
      done_ += 1.0 / count(lens_->cells().cells);
    }
    add_rings();
    mesh_.for_each_wall([&](const Patch& wall) { add_wall(wall); });
    return std::move(surface_);
  }

 private:
  static constexpr int kUnmade = -1;

  [[nodiscard]] const SurfaceProblem& problem() const { return phase_.problem(); }

  int lifted(Position x) { return mesh_.add_vertex({x, lifter_.lift(x)}); }

  void add_cell(const Voronoi::Cell& cell) {
    const Voronoi& cells = lens_->cells();
    const std::span sides(&cells.sides[cell.first_side], cell.sides);
    origin_ = cell.centre;
    phase_.focus_on_cell(cell);
    cell_ = &cell;

    Grading grading{lens_->kind_of(cell)};
    const double tolerance =
        problem().patch_tolerance / problem().random_phase_factor(problem().highest_nu);
    if (grading.is_cusp() && tolerance > kLooseTolerance &&
        problem().amplitudes.variation == nullptr)
      grading.kind = Grading::kRoughCusp;
    const int apex = grading.is_singular() ? mesh_.add_vertex({origin_, {}}) : lifted(origin_);
    spokes_.clear();
    for (const Voronoi::Side& side : sides) {
      if (corners_[side.from] == kUnmade) corners_[side.from] = lifted(cells.corners[side.from]);
      spokes_.push_back(mesh_.add_edge(apex, corners_[side.from], grading));
    }
    for (int k = 0; k < cell.sides; ++k) {
      const auto [from, to, twin] = sides[k];
      const bool is_made = twin != Voronoi::kOutside && sides_[twin].exists();
      Side& side = sides_[cell.first_side + k];
      side = is_made ? sides_[twin].reversed() : mesh_.add_edge(corners_[from], corners_[to]);
      if (twin == Voronoi::kOutside) boundary_.push_back(side);
      refine({spokes_[k], spokes_[(k + 1) % cell.sides], {}, side});
    }
  }

  /// How much shorter than usual the lift may be on this ring, where psi has fine structure even
  /// far from its centres.
  [[nodiscard]] double share_of_lift(double radius) const {
    constexpr int kDirections = 16;
    // Both are clearances over the radius: that which gives the usual lift, and a bound on that
    // between the directions, over the least that is seen.
    constexpr double kUsual = 0.55, kUnseen = 0.5;
    double least = 1;
    for (const Feature& set : lens_->singular_sets()) least = std::min(least, 1 / set.fineness);
    for (const auto& [place, term, view] : phase_.crowds()) {
      for (int k = 0; k < kDirections && term->points().empty(); ++k) {
        const double angle = 2 * kPi * k / kDirections;
        const Position x = lens_->centre() + radius * Position{std::cos(angle), std::sin(angle)};
        const double distance = term->distance_to_points(place->own(x)) / stretch_of(place->matrix);
        least = std::min(least, distance / radius);
      }
    }
    return least < kUsual ? kUnseen * least / kUsual : 1;
  }

  /// Whether no image lies beyond this distance from the centre, and the integrand is negligible
  /// there: phi is close to its quadratic part, and Im phi is large on the lifted plane.
  bool is_far_enough(double radius) {
    constexpr int kDirections = 8;
    const Curvature hessian = phase_.far().hessian;
    // Over a tile, a change of kappa or of the source moves the image, and may flatten phi.
    double flattening = 0;
    double shift = 0;
    for (const auto& [d_kappa, d_beta] : problem().corners) {
      flattening = std::max(flattening, std::abs(d_kappa) * norm(lens_->plane().far_curvature()));
      shift = std::max(shift, length(d_beta));
    }
    const double least_curvature = std::abs(determinant(hessian)) / norm(hessian) - 3 * flattening;
    if (10 * shift > least_curvature * radius) return false;
    // Images within a third of the radius and a lift of a third give Im phi > 0.2 least_curvature
    // radius^2.
    const double e_folds =
        0.2 * share_of_lift(radius) * problem().lowest_nu * least_curvature * radius * radius;
    const double needed =
        std::log(problem().lowest_nu * radius * radius / problem().patch_tolerance);
    if (radius < 3 * lens_->reach() || e_folds < std::max(needed, 10.0)) return false;
    // The lens moves the image of a source by less than a third of the radius.
    const auto is_nearly_quadratic = [&](Position x) {
      return length(solved(hessian, lifter_.gradient(x)) - (x - lens_->centre())) < radius / 3;
    };
    for (int k = 0; k < 2 * kDirections; ++k) {
      const double angle = 2 * kPi * k / kDirections + (k < kDirections ? 0 : 0.4);
      const double distance = k < kDirections ? radius : 2 * radius;
      const Position x = lens_->centre() + distance * Position{std::cos(angle), std::sin(angle)};
      if (!is_nearly_quadratic(x)) return false;
    }
    return std::ranges::all_of(lens_->flanks(), is_nearly_quadratic);
  }

  void add_rings() {
    origin_ = lens_->centre();
    cell_ = nullptr;
    double radius = kInfinity;
    for (const Side side : boundary_) {
      const Position a = mesh_.vertex(mesh_.start(side)).x - origin_;
      const Position b = mesh_.vertex(mesh_.end(side)).x - origin_;
      radius = std::min(radius, 0.5 * length(a + b));
    }
    // Put the boundary in order, so that each side ends where the next one starts.
    std::ranges::sort(boundary_, {}, [&](Side side) { return mesh_.start(side); });
    std::vector<Side> ring{boundary_.front()};
    while (ring.size() < boundary_.size()) {
      ring.push_back(*std::ranges::lower_bound(boundary_, mesh_.end(ring.back()), {},
                                               [&](Side side) { return mesh_.start(side); }));
    }
    while (!is_far_enough(radius)) {
      radius *= kRingRatio;
      if (radius > kLargestRadius) {
        surface_.neglected = kInfinity;
        return;
      }
      spokes_.clear();
      for (const Side side : ring) {
        const int from = mesh_.start(side);
        const int to = lifted(origin_ + kRingRatio * (mesh_.vertex(from).x - origin_));
        spokes_.push_back(mesh_.add_edge(from, to, {Grading::kRing, kRingRatio}));
      }
      for (int k = 0; k < count(ring); ++k) {
        const Side right = spokes_[(k + 1) % count(ring)];
        const Side outer = mesh_.add_edge(mesh_.end(spokes_[k]), mesh_.end(right));
        refine({spokes_[k], right, ring[k], outer});
        ring[k] = outer;
      }
    }
  }

  void refine(const Quad& whole) {
    waiting_.assign(1, whole);
    while (!waiting_.empty()) {
      const Quad quad = waiting_.back();
      waiting_.pop_back();
      const Patch patch{
          {mesh_.vertex(mesh_.start(quad.left)), mesh_.vertex(mesh_.end(quad.left)),
           mesh_.vertex(mesh_.start(quad.right)), mesh_.vertex(mesh_.end(quad.right))},
          mesh_.grading(quad.left)};
      const auto [direction, is_hole] = classify(patch);
      if (direction) *direction == kAlongS ? divide_outward(quad) : divide_around(quad);
      // The edges of a hole are not certified, so they get no walls.
      if (direction || is_hole) continue;
      for (const Side side : {quad.left, quad.outer, quad.right.reversed(), quad.inner.reversed()})
        mesh_.mark_finished(side);
    }
  }

  /// Keeps or neglects the patch, or else says how to divide it.
  Outcome classify(const Patch& patch) {
    if (++visits_ % 256 == 0) (*report_)(done_);
    if (visits_ > problem().most_patches()) surface_.neglected = kInfinity;
    if (surface_.neglected == kInfinity) return {};
    phase_.focus(patch.corners);
    const Certificate certificate = certify(phase_, patch);
    // On the real plane the integrand has modulus 1, so a tiny patch may be left out as a hole.
    const double error_of_hole = problem().highest_nu * patch.diameter() * patch.diameter() *
                                 problem().amplitudes.steepness(patch);
    const bool is_tiny = error_of_hole <= negligible(problem());
    const auto hole = [&] {
      surface_.neglected += error_of_hole;
      return Outcome{std::nullopt, true};
    };
    if (!certificate.holds) {
      if (!is_tiny && patch.is_divisible(certificate.divide)) return {certificate.divide};
      return hole();
    }
    const PatchScreening found = screen_patch(phase_, patch, certificate.span);
    // Between stars that nearly coincide, rounding would stop the division before the growth is
    // gone.
    if (is_tiny && found.needs_new_lifts()) return hole();
    if (found.verdict == PatchScreening::kReady &&
        !(found.needs_new_lifts() && patch.is_divisible(found.divide))) {
      surface_.patches.push_back({patch, found, certificate.span, cell_});
    } else if (found.verdict != PatchScreening::kNegligible && patch.is_divisible(found.divide)) {
      return {found.divide};
    } else {
      surface_.neglected += found.bound;
    }
    return {};
  }

  /// A wall needs no certificate: both of its edges have one, and so has any mean of their lifts.
  void add_wall(const Patch& wall) {
    if (surface_.neglected == kInfinity) return;
    if (++visits_ % 256 == 0) (*report_)(done_);
    phase_.focus(wall.corners);
    const PatchScreening found = screen_patch(phase_, wall, kWallSpan);
    if (found.verdict == PatchScreening::kNegligible) {
      surface_.neglected += found.bound;
    } else {
      surface_.patches.push_back({wall, found, kWallSpan});
    }
  }

  std::array<Side, 2> halves(Side side, double share, Grading first, Grading second) {
    if (!mesh_.is_divided(side)) {
      const Vertex middle =
          lifter_.middle(mesh_.vertex(mesh_.start(side)), mesh_.vertex(mesh_.end(side)), share);
      mesh_.divide(side, share, middle, first, second);
    }
    return mesh_.halves(side);
  }

  void divide_outward(const Quad& quad) {
    const Grading grading = mesh_.grading(quad.left);
    const bool is_from_smooth_centre = !quad.inner.exists() && !grading.is_singular();
    const Grading outer =
        is_from_smooth_centre ? Grading{Grading::kRing, 1 / grading.middle()} : grading.outer();
    const auto left = halves(quad.left, grading.middle(), grading.inner(), outer);
    const auto right = halves(quad.right, grading.middle(), grading.inner(), outer);
    const Side across = mesh_.add_edge(mesh_.end(left[0]), mesh_.end(right[0]));
    waiting_.push_back({left[0], right[0], quad.inner, across});
    waiting_.push_back({left[1], right[1], across, quad.outer});
  }

  /// Divides along the bisector of the angle that the patch subtends at the origin of its cell.
  void divide_around(const Quad& quad) {
    const double to_left = length(mesh_.vertex(mesh_.end(quad.left)).x - origin_);
    const double to_right = length(mesh_.vertex(mesh_.end(quad.right)).x - origin_);
    const double share = std::clamp(to_left / (to_left + to_right), 0.1, 0.9);
    const auto outer = halves(quad.outer, share, {}, {});
    const auto inner =
        quad.inner.exists() ? halves(quad.inner, share, {}, {}) : std::array<Side, 2>{};
    const int from = quad.inner.exists() ? mesh_.end(inner[0]) : mesh_.start(quad.left);
    const Side spoke = mesh_.add_edge(from, mesh_.end(outer[0]), mesh_.grading(quad.left));
    waiting_.push_back({spoke, quad.right, inner[1], outer[1]});
    waiting_.push_back({quad.left, spoke, inner[0], outer[0]});
  }

  PlanePhase phase_;
  Lifter lifter_;
  const LiftedLens* lens_;
  const std::function<void(double)>* report_;
  Mesh mesh_;
  Surface surface_;
  std::vector<int> corners_;             // the vertex at each corner of the cells
  std::vector<Side> sides_;              // the edge along each of their sides
  std::vector<Side> boundary_;           // the sides that face outward
  Position origin_;                      // the centre of the present cell or ring
  const Voronoi::Cell* cell_ = nullptr;  // the present one
  std::vector<Side> spokes_;             // the edges that run outward from the origin
  std::vector<Quad> waiting_;
  std::int64_t visits_ = 0;
  double done_ = 0;
};

}  // namespace

Surface lifted_plane(const SurfaceProblem& problem, const std::function<void(double)>& report) {
  return SurfaceBuilder(problem, report).build();
}

}  // namespace lefschetz::detail::surface

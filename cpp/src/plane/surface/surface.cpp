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

constexpr double kRingRatio = 3.5;  // of the rings outside the cells
constexpr double kFarthest = 1e70;  // beyond it, fourth powers overflow
constexpr double kRough = 1e-9;     // the tolerance of a patch, above which few digits are needed
constexpr std::array kWallSpan{1.0, 0.5};  // see Certificate
// A surface that needs more patches, and this many more for each centre, is given up.
constexpr std::int64_t kMostPatches = 1'000'000;
constexpr std::int64_t kMostPatchesPerCentre = 20'000;

/// A patch of the mesh. `left` and `right` run outward, at t = 0 and t = 1; the others run from
/// left to right.
struct Quad {
  Side left, right, inner, outer;
};

/// What becomes of a patch. With neither, it is a finished part of the surface.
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
      add_fan(cell);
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

  void add_fan(const Voronoi::Cell& cell) {
    const Voronoi& cells = lens_->cells();
    const std::span sides(&cells.sides[cell.first_side], cell.sides);
    hub_ = lens_->sites()[cell.site];
    phase_.focus_on_cell(cell);
    cell_ = &cell;

    Grading grading{lens_->site_kinds()[cell.site]};
    const double tolerance = problem().patch_tolerance / problem().incoherence(problem().highest);
    if (grading.is_cusp() && tolerance > kRough) grading.kind = Grading::kRoughCusp;
    const int apex = grading.is_tip() ? mesh_.add_vertex({hub_, {}}) : lifted(hub_);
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
      if (twin == Voronoi::kOutside) rim_.push_back(side);
      refine({spokes_[k], spokes_[(k + 1) % cell.sides], {}, side});
    }
  }

  /// Whether no image lies beyond this distance from the centre, and the integrand is negligible
  /// there: the quadratic part of phi has taken over, and has grown deep.
  bool is_far_enough(double radius) {
    constexpr int kDirections = 8;
    const Curvature hessian = phase_.far_hessian();
    const double weakest = std::abs(determinant(hessian)) / norm(hessian);
    // Images within a third of the radius and a lift of a third give Im phi > 0.2 weakest radius^2.
    const double e_folds = 0.2 * problem().lowest * weakest * radius * radius;
    const double needed = std::log(problem().lowest * radius * radius / problem().patch_tolerance);
    if (radius < 3 * lens_->reach() || e_folds < std::max(needed, 10.0)) return false;
    const auto is_tame = [&](Position x) {
      return length(solved(hessian, lifter_.gradient(x)) - (x - lens_->centre())) < radius / 3;
    };
    for (int k = 0; k < 2 * kDirections; ++k) {
      const double angle = 2 * kPi * k / kDirections + (k < kDirections ? 0 : 0.4);
      const double distance = k < kDirections ? radius : 2 * radius;
      const Position x = lens_->centre() + distance * Position{std::cos(angle), std::sin(angle)};
      if (!is_tame(x)) return false;
    }
    return std::ranges::all_of(lens_->flanks(), is_tame);
  }

  void add_rings() {
    hub_ = lens_->centre();
    cell_ = nullptr;
    double radius = kInfinity;
    for (const Side side : rim_) {
      const Position a = mesh_.vertex(mesh_.start(side)).x - hub_;
      const Position b = mesh_.vertex(mesh_.end(side)).x - hub_;
      radius = std::min(radius, 0.5 * length(a + b));
    }
    // Put the rim in order, so that each side ends where the next one starts.
    std::ranges::sort(rim_, {}, [&](Side side) { return mesh_.start(side); });
    std::vector<Side> ring{rim_.front()};
    while (ring.size() < rim_.size()) {
      ring.push_back(*std::ranges::lower_bound(rim_, mesh_.end(ring.back()), {},
                                               [&](Side side) { return mesh_.start(side); }));
    }
    while (!is_far_enough(radius)) {
      radius *= kRingRatio;
      if (radius > kFarthest) {
        surface_.neglected = kInfinity;
        return;
      }
      spokes_.clear();
      for (const Side side : ring) {
        const int from = mesh_.start(side);
        const int to = lifted(hub_ + kRingRatio * (mesh_.vertex(from).x - hub_));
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
      const auto [direction, is_hole] = settle(patch);
      if (direction) *direction == kAlongS ? divide_outward(quad) : divide_around(quad);
      // A hole ends at the edges of its neighbours. Its own are not certified, and get no walls.
      if (direction || is_hole) continue;
      for (const Side side : {quad.left, quad.outer, quad.right.reversed(), quad.inner.reversed()})
        mesh_.claim(side);
    }
  }

  /// Keeps or neglects the patch, or else says how to divide it.
  Outcome settle(const Patch& patch) {
    if (++visits_ % 256 == 0) (*report_)(done_);
    if (visits_ > kMostPatches + kMostPatchesPerCentre *
                                     (count(lens_->sites()) + count(lens_->singular_sets())))
      surface_.neglected = kInfinity;
    if (surface_.neglected == kInfinity) return {};
    phase_.focus(patch.corners);
    const Certificate certificate = certify(phase_, patch);
    // A hole that is small enough may be cut from the plane, whatever lies in it.
    const double as_hole = problem().highest * patch.diameter() * patch.diameter();
    const bool is_tiny = as_hole <= negligible(problem());
    const auto hole = [&] {
      surface_.neglected += as_hole;
      return Outcome{std::nullopt, true};
    };
    if (!certificate.holds) {
      if (!is_tiny && patch.is_divisible(certificate.divide)) return {certificate.divide};
      return hole();
    }
    const PatchSurvey found = survey(phase_, patch, certificate.span);
    // Between stars that nearly coincide, rounding would end the division before a hill is gone.
    if (is_tiny && found.has_hill()) return hole();
    if (found.verdict == PatchSurvey::kReady &&
        !(found.has_hill() && patch.is_divisible(found.divide))) {
      surface_.patches.push_back({patch, found, certificate.span, cell_});
    } else if (found.verdict != PatchSurvey::kNegligible && patch.is_divisible(found.divide)) {
      return {found.divide};
    } else {
      surface_.neglected += found.bound;
    }
    return {};
  }

  /// Both of its edges are certified, and so is any mean of their lifts.
  void add_wall(const Patch& wall) {
    if (surface_.neglected == kInfinity) return;
    if (++visits_ % 256 == 0) (*report_)(done_);
    phase_.focus(wall.corners);
    const PatchSurvey found = survey(phase_, wall, kWallSpan);
    if (found.verdict == PatchSurvey::kNegligible) {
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
    const bool is_from_smooth_centre = !quad.inner.exists() && !grading.is_tip();
    const Grading outer =
        is_from_smooth_centre ? Grading{Grading::kRing, 1 / grading.middle()} : grading.outer();
    const auto left = halves(quad.left, grading.middle(), grading.inner(), outer);
    const auto right = halves(quad.right, grading.middle(), grading.inner(), outer);
    const Side across = mesh_.add_edge(mesh_.end(left[0]), mesh_.end(right[0]));
    waiting_.push_back({left[0], right[0], quad.inner, across});
    waiting_.push_back({left[1], right[1], across, quad.outer});
  }

  /// Along the bisector of the angle that the patch subtends at the hub.
  void divide_around(const Quad& quad) {
    const double to_left = length(mesh_.vertex(mesh_.end(quad.left)).x - hub_);
    const double to_right = length(mesh_.vertex(mesh_.end(quad.right)).x - hub_);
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
  std::vector<Side> rim_;                // those that face outward
  Position hub_;                         // the centre of the present fan or ring
  const Voronoi::Cell* cell_ = nullptr;  // of the present fan
  std::vector<Side> spokes_;
  std::vector<Quad> waiting_;
  std::int64_t visits_ = 0;
  double done_ = 0;
};

}  // namespace

Surface lifted_plane(const SurfaceProblem& problem, const std::function<void(double)>& report) {
  return SurfaceBuilder(problem, report).build();
}

}  // namespace lefschetz::detail::surface

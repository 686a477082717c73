// The critical curves, on which an eigenvalue of the Hessian is 0. A quadtree finds points on
// them, and drops each cell across which the eigenvalue cannot reach 0. From such a seed the curve
// is followed with the negative side on its left, so that it never jumps to a neighbour.
#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <stdexcept>
#include <string>

#include "ray_optics/plane_map.hpp"

namespace lefschetz::detail {
namespace {

using Polyline = std::vector<Complex>;

constexpr double kTurn = 0.02;  // radians in one step, at most
constexpr double kResolved =
    0.3;  // across a cell or a step the Hessian changes by this share at most
constexpr double kFaintest = 1e-4;  // a loop within which the eigenvalue stays below it may be lost
constexpr double kSharpest = 1e9;   // a Hessian this large is that of a singular centre
// Over its distance from the origin. The centre of a weak NFW halo has a loop so small that the
// rounding of positions would break it up.
constexpr double kSmallest = 1e-10;
// Beside the tip of a cone one eigenvalue is huge and the other near 1, and they change places. So
// where the Hessian changes by this much across a cell, only a fall towards 0 hints at a curve.
constexpr double kBesideCone = 100;
constexpr std::size_t kMaxSteps = 1'000'000;  // along one curve
constexpr std::size_t kStepsPerStar = 2000;

class CriticalCurves {
 public:
  /// `side` is -1 for the lower eigenvalue and 1 for the upper.
  CriticalCurves(PlaneMap& map, int side, StopToken& stop)
      : map_(&map), side_(side), stop_(&stop), plane_(whole_plane(map, 0)) {}

  std::vector<Polyline> find() {
    const Complex axis = map_->long_axis();
    visit({plane_.centre * axis, {plane_.half * axis, plane_.half * axis * Complex(0, 1)}});
    return std::move(curves_);
  }

 private:
  /// Some steps of a curve, and a disc that holds them.
  struct Piece {
    Disc disc;
    int curve, first, size;
  };

  [[nodiscard]] double eigenvalue(const Ray& ray) const {
    return ray.hessian.p.real() + side_ * modulus(ray.hessian.q);
  }
  [[nodiscard]] double eigenvalue(Complex x) const { return eigenvalue(map_->at(x)); }

  /// The zero between path(0), where the eigenvalue is negative, and path(1), where it is not, by
  /// the Illinois method. Nothing if the signs are otherwise.
  template <typename Path>
  [[nodiscard]] std::optional<Complex> zero_on(Path path) const {
    constexpr int kMaxRounds = 40;
    std::array<double, 2> ends{0, 1};
    std::array values{eigenvalue(path(0)), eigenvalue(path(1))};
    if (!(values[0] < 0 && values[1] >= 0)) return std::nullopt;
    const double enough = 1e-8 * (values[1] - values[0]);
    for (int round = 0, last = -1;; ++round) {
      const double share = ends[0] + (ends[1] - ends[0]) * values[0] / (values[0] - values[1]);
      const double value = eigenvalue(path(share));
      if (!(std::abs(value) > enough) || round == kMaxRounds) return path(share);
      const int moved = value < 0 ? 0 : 1;
      if (moved == last) values.at(1 - moved) *= 0.5;
      ends.at(moved) = share;
      values.at(moved) = value;
      last = moved;
    }
  }

  /// Along a flat lens the cells become flat too, since only the sides to blame are halved.
  void visit(const Rectangle& cell) {  // NOLINT(misc-no-recursion): a few hundred deep
    stop_->check();
    const Ray ray = map_->at(cell.centre);
    const auto [change, share, blame, is_at_tip] = map_->change(cell);
    if (std::abs(eigenvalue(ray)) >= change || is_at_tip) return;
    if (cell.radius() < std::max(kSmallest * modulus(cell.centre), 1e-40)) return;
    if (std::isfinite(change) && ray.hessian.norm() > kSharpest) return;
    if (share < kResolved &&
        (is_settled(cell, eigenvalue(ray), share, change) || share < kFaintest))
      return;
    const double along = blame[0] < 0.5 * blame[1] ? 0 : 0.5;
    const double across = blame[1] < 0.5 * blame[0] ? 0 : 0.5;
    const Rectangle centres{cell.centre, {along * cell.halves[0], across * cell.halves[1]}};
    for (int k = 0; k < 4; ++k) {
      if ((along == 0 && k % 2 == 1) || (across == 0 && k >= 2)) continue;
      visit({centres.corner(k), {(1 - along) * cell.halves[0], (1 - across) * cell.halves[1]}});
    }
  }

  /// Whether the corners of a small cell show a curve, which is then traced, or that there is none.
  bool is_settled(const Rectangle& cell, double middle, double share, double change) {
    std::array<Ray, 4> corners;
    for (int k = 0; k < 4; ++k) corners.at(k).x = cell.corner(k);
    map_->trace(corners);
    double spread = 0;
    for (const Ray& corner : corners) {
      const double fall = (middle - eigenvalue(corner)) * std::copysign(1.0, middle);
      spread = std::max(spread, change > kBesideCone ? fall : std::abs(fall));
      if ((eigenvalue(corner) < 0) == (middle < 0)) continue;
      const Complex from = middle < 0 ? cell.centre : corner.x;
      const Complex to = middle < 0 ? corner.x : cell.centre;
      const auto seed = zero_on([&](double part) { return from + part * (to - from); });
      if (seed && !is_traced(*seed))
        add_curve(*seed, std::min(modulus(cell.halves[0]), modulus(cell.halves[1])));
      return true;
    }
    return std::abs(middle) > 1.5 * spread + 0.1 * share * share;
  }

  static bool is_on(Complex a, Complex b, Complex point, double tolerance) {
    const Complex place = quotient(point - a, b - a);
    return std::abs(place.real() - 0.5) <= 0.5 + tolerance && std::abs(place.imag()) <= tolerance;
  }

  [[nodiscard]] bool is_traced(Complex point) const {
    // The newest pieces are the likeliest.
    return std::any_of(pieces_.rbegin(), pieces_.rend(), [&](const Piece& piece) {
      if (!piece.disc.holds({point, 0})) return false;
      const std::span curve(&curves_[piece.curve][piece.first], piece.size);
      return std::ranges::adjacent_find(curve, [&](Complex a, Complex b) {
               return abs2(point - a) < 2 * abs2(b - a) && is_on(a, b, point, kTurn);
             }) != curve.end();
    });
  }

  /// Where the curve leaves the circle of radius |step| round x, within `angle` of that step.
  /// With sense = -1 it is followed backward.
  [[nodiscard]] std::optional<Complex> ahead(Complex x, Complex step, double angle,
                                             int sense) const {
    return zero_on(
        [&](double share) { return x + step * std::polar(1.0, sense * angle * (1 - 2 * share)); });
  }

  /// The same in any direction, from left to right: for the first step, and round a corner.
  [[nodiscard]] std::optional<Complex> around(Complex x, Complex step, int sense) const {
    constexpr int kSectors = 64;
    for (int k = 0; k < kSectors; ++k) {
      const Complex turn = std::polar(1.0, sense * kPi * (1 - (2.0 * k + 1) / kSectors));
      if (const auto next = ahead(x, step * turn, kPi / kSectors, sense)) return next;
    }
    return std::nullopt;
  }

  /// Until it closes, or ends at a singular centre or far away.
  [[nodiscard]] Polyline follow(Complex seed, double first_step, int sense) const {
    Polyline curve{seed};
    std::optional<Complex> next = around(seed, first_step, sense);
    while (next) {
      stop_->check();
      if (curve.size() > kMaxSteps + kStepsPerStar * map_->star_count()) {
        throw std::runtime_error(
            "A critical curve did not end within " + std::to_string(curve.size()) +
            " steps. The lens has too much fine structure for its caustics to be traced.");
      }
      const Complex x = *next;
      const bool closes = count(curve) > 2 && is_on(curve.back(), x, seed, kTurn) &&
                          ((x - curve.back()) * std::conj(curve[1] - seed)).real() > 0;
      Complex step = 1.3 * (x - curve.back());
      curve.push_back(closes ? seed : x);
      const double norm = map_->at(x).hessian.norm();
      if (closes || !(norm < kSharpest) || modulus(x) > plane_.half) break;
      if (map_->change({x, {step, step * Complex(0, 1)}}).is_at_tip) break;
      const auto change = [&] {
        return map_->change({x, {step, step * Complex(0, 2 * kTurn)}}).relative;
      };
      while (change() > kResolved) step *= 0.5;
      // Two steps differ in direction by kTurn at most, until they are too short to matter.
      while (!(next = ahead(x, step, kTurn, sense)) && change() > 1e-6) step *= 0.5;
      if (!next) next = around(x, 4.0 * step, sense);
    }
    return curve;
  }

  void add_curve(Complex seed, double cell) {
    const double first_step = 1e-2 * cell;
    Polyline curve = follow(seed, first_step, 1);
    if (count(curve) == 1 || curve.back() != seed) {
      const Polyline before = follow(seed, first_step, -1);
      curve.insert(curve.begin(), before.rbegin(), before.rend() - 1);
    }
    if (count(curve) == 1) return;
    constexpr int kPieceSteps = 512;
    for (int first = 0; first + 1 < count(curve); first += kPieceSteps) {
      const int size = std::min(kPieceSteps + 1, count(curve) - first);
      Disc disc{curve[first], 0};
      for (const Complex x : std::span(&curve[first], size))
        disc.radius = std::max(disc.radius, 1.1 * modulus(x - disc.centre));
      pieces_.push_back({disc, count(curves_), first, size});
    }
    curves_.push_back(std::move(curve));
  }

  PlaneMap* map_;
  int side_;
  StopToken* stop_;
  Cell plane_;
  std::vector<Polyline> curves_;
  std::vector<Piece> pieces_;
};

}  // namespace

std::vector<std::vector<Complex>> plane_caustics(const Plane& plane, double kappa,
                                                 const Execution& execution) {
  std::vector<Polyline> caustics;
  run_tasks(1, execution, [&](std::size_t, StopToken& stop) {
    PlaneMap map(plane, kappa);
    for (const int side : {-1, 1}) {
      for (Polyline& curve : CriticalCurves(map, side, stop).find()) {
        for (Complex& point : curve) point = map.at(point).beta;
        if (side < 0) std::ranges::reverse(curve);
        caustics.push_back(std::move(curve));
      }
    }
  });
  return caustics;
}

}  // namespace lefschetz::detail

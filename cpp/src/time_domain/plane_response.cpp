// The plane is divided into squares, until in each of them phi is a polynomial that rises steadily
// along one axis. There every curve phi = t is a graph over the other axis, and its share of I is a
// smooth integral. Only squares that such a curve may cross are divided, so they crowd round a
// saddle or a minimum just as far as the nearest of the times demands. No image needs to be known,
// and caustics are nothing special.
//
// A narrow clump, ring or edge may fall between the nodes of a square. So the polynomial is also
// compared with phi at a few points on each of the lens's features.

#include <memory>

#include "time_domain/cell_polynomial.hpp"
#include "time_domain/rings.hpp"
#include "time_domain/time_domain.hpp"

namespace lefschetz::detail::time_domain {
namespace {

// These decide correctness. The first three are multiples of the tail of a cell's polynomial.
constexpr double kGradientError = 3;    // the error of its gradient, in the cell's coordinates
constexpr double kDepthUnseen = 30;     // how far phi may fall below it
constexpr double kHeightUnseen = 1000;  // and rise above it; beside a star it rises without end
// A star makes the polynomial swing wildly. So phi is also taken to fall no further below the
// samples than this many times their range.
constexpr double kRangesUnseen = 2;
// A feature moves phi by at most this many times as much as it does at the points that probe it.
constexpr double kFeatureUnseen = 10;
// At the edge of a cell, a polynomial's gradient has up to this many times its rounding.
constexpr double kEdgeRounding = 300;
constexpr double kRoomToSpare = 1e4;  // the first cell is this much wider than the last curve
// Relative to the summands of phi: a tail below the first is rounding, and so is one below the
// second that has stopped falling.
constexpr double kRounding = 1e-15;
constexpr double kWorstRounding = 1e-11;
// Where phi varies by less than this, relative to its summands, new samples would only add their
// rounding to the gradient. A polynomial that is exact to rounding is then handed down instead.
constexpr double kNearlyLevel = 1e-2;

constexpr std::size_t kTasks = 200;  // decides only the speed

struct Cell {
  Position centre;
  double half;                           // of its side
  std::size_t first, last;               // only the times in this range may cross it
  std::vector<const Feature*> features;  // those near it that it may be too wide to see
  double parent_tail = kInfinity;
  std::shared_ptr<const CellPolynomial>
      handed_down;  // if not null, it takes the place of new samples
};

/// The sums for the times from the index `first` on.
struct Sums {
  std::size_t first;
  std::vector<Estimate> values;

  std::span<Estimate> of(const Cell& cell) {
    return std::span(values).subspan(cell.first - first, cell.last - cell.first);
  }
};

class PlaneResponse {
 public:
  PlaneResponse(const Plane& lens, Position source, Position minimum, std::span<const double> times,
                Allowance allowance)
      : lens_(&lens),
        source_(source),
        minimum_(minimum),
        times_(times),
        allowance_(allowance),
        rings_(distinct_rings(lens.features())) {
    const Local least = phi_at({&minimum, 1})[0];
    least_size_ = size(minimum, least.value);
  }

  /// It has the minimum a third of the way across, and so never on an edge of a smaller cell.
  [[nodiscard]] Cell whole_plane() const {
    double half = 1 + std::hypot(minimum_.x - source_.x, minimum_.y - source_.y);
    const auto is_within_last_curve = [&](const Local& phi) { return phi.value <= times_.back(); };
    while (std::ranges::any_of(phi_at(nodes(minimum_, half)), is_within_last_curve)) half *= 2;
    half *= kRoomToSpare;
    const Position centre{minimum_.x + half / 3, minimum_.y + half / 3};
    Cell cell{centre, half, 0, times_.size(), {}, kInfinity, nullptr};
    for (const Feature& ring : rings_) cell.features.push_back(&ring);
    return cell;
  }

  /// Adds the cell's share to `sums`, or its quarters to `waiting`.
  void visit(Cell cell, Sums& sums, std::vector<Cell>& waiting) const {
    std::vector<Position> probes;
    std::erase_if(cell.features, [&](const Feature* feature) {
      const std::vector<Position> own = probes_of(*feature, cell.centre, cell.half);
      probes.insert(probes.end(), own.begin(), own.end());
      return own.empty();
    });
    const Fit fit = fitted(cell, probes);
    const CellPolynomial& polynomial = fit.polynomial;
    const double spread = polynomial.spread();
    if (!std::isfinite(spread)) return divide(cell, kInfinity, nullptr, waiting);
    const double depth = spread + kDepthUnseen * fit.error;
    narrow(cell, std::max(polynomial.centre() - depth, fit.floor) - fit.hidden,
           polynomial.centre() + spread + kHeightUnseen * fit.error + fit.hidden);
    if (cell.first == cell.last) return;

    const double area = cell.half * cell.half;
    if (const double slope = polynomial.least_slope(); slope > 0) {
      const double relative_error = fit.gradient_error / slope;
      const double largest_share = 2 * area / slope;
      if (allowance_.admits({largest_share, relative_error * largest_share})) {
        const auto times = times_.subspan(cell.first, cell.last - cell.first);
        return polynomial.add_response(area, relative_error, times, sums.of(cell), allowance_);
      }
    }
    // Round a star or the tip of a cone no polynomial serves, but the curves there are short.
    if (const double bound = 8 * cell.half / fit.least_gradient; bound <= allowance_.absolute) {
      narrow(cell, polynomial.centre() - spread, polynomial.centre() + spread);
      for (Estimate& sum : sums.of(cell)) sum.error += bound;
      return;
    }
    divide(cell, fit.tail, fit.is_final ? &polynomial : nullptr, waiting);
  }

 private:
  struct Fit {
    CellPolynomial polynomial;
    double tail;
    double error;           // the tail, unless that is rounding
    double gradient_error;  // in the cell's coordinates
    double hidden;          // how far a feature between the nodes may move phi
    double least_gradient;  // at the nodes
    double floor;           // phi is not below this, to judge by the samples alone
    bool is_final;          // new samples could not improve it
  };

  static std::array<Position, CellPolynomial::kSide * CellPolynomial::kSide> nodes(Position centre,
                                                                                   double half) {
    std::array<Position, CellPolynomial::kSide * CellPolynomial::kSide> positions;
    auto* next = positions.data();
    for (const double u : CellPolynomial::nodes()) {
      for (const double v : CellPolynomial::nodes())
        *next++ = {centre.x + half * u, centre.y + half * v};
    }
    return positions;
  }

  [[nodiscard]] double geometric(Position p) const {
    return 0.5 * abs2({p.x - source_.x, p.y - source_.y});
  }

  /// Of the two summands of phi.
  [[nodiscard]] double size(Position p, double phi) const {
    return geometric(p) + std::abs(phi - geometric(p));
  }

  /// Of the Hessian only the mixed derivative, which is that of psi, is used.
  [[nodiscard]] std::vector<Local> phi_at(std::span<const Position> positions) const {
    std::vector<Local> phi = lens_->local(positions);
    for (std::size_t k = 0; k < phi.size(); ++k) {
      phi[k].value += geometric(positions[k]);
      phi[k].gradient.x += positions[k].x - source_.x;
      phi[k].gradient.y += positions[k].y - source_.y;
    }
    return phi;
  }

  [[nodiscard]] Fit fitted(const Cell& cell, std::span<const Position> probes) const {
    if (cell.handed_down) return {*cell.handed_down, 0, 0, 0, 0, 0, -kInfinity, true};
    const auto positions = nodes(cell.centre, cell.half);
    const std::vector<Local> phi = phi_at(positions);
    double summands = least_size_;
    double least_gradient = kInfinity;
    for (std::size_t k = 0; k < phi.size(); ++k) {
      const double gradient = modulus({phi[k].gradient.x, phi[k].gradient.y});
      least_gradient = std::min(least_gradient, gradient);
      summands = std::max(summands, size(positions[k], phi[k].value));
    }
    summands += least_gradient * abs1({cell.centre.x, cell.centre.y});  // positions are rounded too
    const auto [lowest, highest] = std::ranges::minmax(phi, {}, &Local::value);
    const double floor = lowest.value - kRangesUnseen * (highest.value - lowest.value);
    const CellPolynomial polynomial(phi, cell.half);
    const double tail = polynomial.tail();
    const bool has_stalled = tail > cell.parent_tail / 8;
    const bool is_exact = tail <= (has_stalled ? kWorstRounding : kRounding) * summands;
    const double error = is_exact ? 0 : tail;
    Fit fit{polynomial, tail,
            error,      kGradientError * error,
            0,          least_gradient,
            floor,      is_exact && polynomial.spread() < kNearlyLevel * summands};
    if (!probes.empty()) {
      compare(fit, cell, probes,
              is_exact ? kEdgeRounding * std::max(tail, kRounding * summands) : 0);
    }
    return fit;
  }

  /// Raises the errors of a fit to what the probes show, beyond `rounding`.
  void compare(Fit& fit, const Cell& cell, std::span<const Position> probes,
               double rounding) const {
    const std::vector<Local> phi = phi_at(probes);
    for (std::size_t k = 0; k < probes.size(); ++k) {
      const Local guess = fit.polynomial.at((1 / cell.half) * (probes[k] - cell.centre));
      const double in_value = std::abs(phi[k].value - guess.value);
      const double in_gradient = length(cell.half * phi[k].gradient - guess.gradient);
      if (in_value + in_gradient <= rounding) continue;
      fit.hidden = std::max(fit.hidden, kFeatureUnseen * in_value);
      fit.gradient_error = std::max(fit.gradient_error, in_value + in_gradient);
      fit.is_final = false;
    }
  }

  void narrow(Cell& cell, double earliest, double latest) const {
    const auto times = times_.subspan(cell.first, cell.last - cell.first);
    cell.last = cell.first + (std::ranges::upper_bound(times, latest) - times.begin());
    cell.first += std::ranges::lower_bound(times, earliest) - times.begin();
  }

  /// A cell that rounding cannot divide holds a time at which I is infinite, and is left out.
  void divide(const Cell& cell, double tail, const CellPolynomial* exact,
              std::vector<Cell>& waiting) const {
    constexpr double kSmallest = 1e-30;
    const double half = 0.5 * cell.half;
    if (half < std::max(kSmallest, 16 * kEpsilon * abs1({cell.centre.x, cell.centre.y}))) return;
    if (exact != nullptr && exact->spread() < 0.1 * kEpsilon * least_size_) return;
    for (const double u : {-1.0, 1.0}) {
      for (const double v : {-1.0, 1.0}) {
        const Position centre{cell.centre.x + u * half, cell.centre.y + v * half};
        waiting.push_back(
            {centre, half, cell.first, cell.last, cell.features, tail,
             exact ? std::make_shared<CellPolynomial>(exact->quarter(u, v)) : nullptr});
      }
    }
  }

  const Plane* lens_;
  Position source_, minimum_;
  std::span<const double> times_;
  Allowance allowance_;
  std::vector<Feature> rings_;
  double least_size_ = 0;  // of the summands of phi at its minimum
};

}  // namespace

std::vector<Estimate> plane_response(const Plane& lens, Position source, Position minimum,
                                     std::span<const double> times, Allowance allowance,
                                     const Execution& execution) {
  Sums total{0, std::vector<Estimate>(times.size())};
  if (times.empty()) return total.values;
  const PlaneResponse response(lens, source, minimum, times, allowance);
  std::vector<Cell> level{response.whole_plane()};
  while (!level.empty() && level.size() < kTasks) {
    std::vector<Cell> next;
    for (const Cell& cell : level) response.visit(cell, total, next);
    level = std::move(next);
  }
  std::vector<Sums> shares(level.size());
  run_tasks(level.size(), execution, [&](std::size_t k, StopToken& stop) {
    shares[k] = {level[k].first, std::vector<Estimate>(level[k].last - level[k].first)};
    for (std::vector<Cell> waiting{level[k]}; !waiting.empty(); stop.check()) {
      Cell cell = std::move(waiting.back());
      waiting.pop_back();
      response.visit(std::move(cell), shares[k], waiting);
    }
  });
  for (const Sums& share : shares) {
    for (std::size_t k = 0; k < share.values.size(); ++k) {
      total.values[share.first + k] += share.values[k];
    }
  }
  return total.values;
}

}  // namespace lefschetz::detail::time_domain

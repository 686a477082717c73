// A series takes complex points as it is. Neighbours agree to the fit's error on the real plane,
// and to a few thousand times that at a lift of half a cell's half side. So the size of the cells
// nearby limits the lift, as the distance from a singularity does for other terms.
#include "lens/terms/quadtree_term.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <stdexcept>
#include <utility>

namespace lefschetz::detail {
namespace {

constexpr int kCellSide = kCellDegree + 1;
constexpr int kCellTerms = kCellSide * (kCellSide + 1) / 2;
// The clearance of a point is the least, over all cells, of the half side plus this share of the
// distance. The lift stays below 0.6 clearances.
constexpr double kClearanceSlope = 0.2;

/// T_n(x) for each degree n, and its first two derivatives.
using ChebyshevJets = std::array<std::array<double, kCellSide>, 3>;

ChebyshevJets chebyshev_jets(double x, int degree) {
  ChebyshevJets t{{{1, x}, {0, 1}, {}}};
  for (int n = 2; n <= degree; ++n) {
    t[0][n] = 2 * x * t[0][n - 1] - t[0][n - 2];
    t[1][n] = 2 * x * t[1][n - 1] - t[1][n - 2] + 2 * t[0][n - 1];
    t[2][n] = 2 * x * t[2][n - 1] - t[2][n - 2] + 4 * t[1][n - 1];
  }
  return t;
}

Facts quadtree_facts(const Quadtree& tree) {
  constexpr double kSeriesCost = 40;
  Facts facts;
  facts.scale = kInfinity;
  for (Feature feature : tree.features) {
    if (feature.width == 0) feature.radius = 0;
    if (feature.width > 0) facts.scale = std::min(facts.scale, feature.width);
    facts.features.push_back(feature);
  }
  if (facts.scale == kInfinity) facts.scale = 1;
  facts.is_mass = facts.has_tree = true;
  facts.has_rays = false;
  facts.fit_error = tree.fit_error;
  facts.cost = kSeriesCost;
  return facts;
}

class QuadtreeTerm final : public Term, public Deflector {
 public:
  explicit QuadtreeTerm(const Quadtree& tree) : Term(quadtree_facts(tree)) {
    const auto divided = std::ranges::count(tree.is_divided, true);
    if (std::ssize(tree.is_divided) != 1 + 4 * divided ||
        std::ssize(tree.coefficients) != (1 + 3 * divided) * kCellTerms) {
      throw std::invalid_argument("The cells and their coefficients do not form a quadtree.");
    }
    nodes_.push_back({.half = tree.half});
    coefficients_.reserve(tree.coefficients.size());
    std::span rest = tree.coefficients;
    for (int k = 0; k < count(nodes_); ++k) {
      if (tree.is_divided[k]) {
        divide(k);
      } else {
        set_series(nodes_[k], rest.first(kCellTerms));
        rest = rest.subspan(kCellTerms);
      }
    }
    for (int k = count(nodes_) - 1; k >= 0; --k) gather(nodes_[k]);
    for (const Feature& f : tree.features) {
      if (f.width == 0) tips_.push_back({as_complex(f.centre), f.radius});
    }
  }

  [[nodiscard]] double distance_to_points(Position t) const override {
    return clearance({as_complex(t), 0});
  }
  void local(std::span<const Position> t, std::span<Local> out) const override {
    const Node* cell = nodes_.data();
    for (int k = 0; k < count(t); ++k) {
      cell = cell_at(t[k], cell);
      out[k] = cell == nullptr ? Local{} : local_in(*cell, t[k]);
    }
  }
  void add_samples(const Place& place, std::span<const double> x, std::span<const double> y,
                   double* psi) const override {
    const Node* cell = nodes_.data();
    for (std::size_t k = 0; k < x.size(); ++k) {
      const Position t = place.own({x[k], y[k]});
      cell = cell_at(t, cell);
      if (cell != nullptr) psi[k] += place.weight * value_in(*cell, t);
    }
  }
  [[nodiscard]] std::unique_ptr<TermView> view(const Place& place,
                                               double /*allowed*/) const override {
    return std::make_unique<View>(*this, place);
  }
  void add_to_ray(Shape& /*ray*/, double /*weight*/, Position /*start*/,
                  Position /*step*/) const override {
    throw std::invalid_argument("A lens that is fitted in cells has no formula along a ray.");
  }

  void deflect(std::span<const Position> t, std::span<Local> out) const override { local(t, out); }
  [[nodiscard]] Bounds within(const Disc& disc, double /*strength*/) const override {
    // Within a tip the cells follow the rounding of psi, which would cast images and caustics.
    if (std::ranges::any_of(tips_, [&](const Disc& tip) { return tip.holds(disc); }))
      return {.is_at_tip = true};
    Bounds bounds{.second = kInfinity, .greatest = 0};
    widen(bounds, nodes_.front(), disc);
    if (bounds.second == kInfinity) bounds.second = 0;
    return bounds;
  }

 private:
  struct Node {
    Position centre{};
    double half = 0;
    int children = 0;  // the index of the first of four, or 0 for a cell
    int degree = 0;
    std::size_t start = 0;  // of its coefficients
    // Over all of its cells: the least half side, and what Bounds needs of the derivatives.
    double finest = 0, first = 0, second = 0, third = 0;

    [[nodiscard]] bool holds(Position t) const {
      return std::abs(t.x - centre.x) <= half && std::abs(t.y - centre.y) <= half;
    }
    [[nodiscard]] double gap(const Disc& disc) const {
      const Position outside{std::max(std::abs(disc.centre.real() - centre.x) - half, 0.0),
                             std::max(std::abs(disc.centre.imag() - centre.y) - half, 0.0)};
      return std::max(length(outside) - disc.radius, 0.0);
    }
    [[nodiscard]] int quarter(Position t) const {
      return (t.x > centre.x ? 1 : 0) + (t.y > centre.y ? 2 : 0);
    }
  };

  class View final : public TermView {
   public:
    View(const QuadtreeTerm& term, const Place& place) : term_(&term), place_(place) {}

    void focus(const Disc& disc, bool /*many*/) override { disc_ = disc; }
    /// One feature stands for all cells: the same least clearance throughout the disc.
    [[nodiscard]] NearPoints near_points() const override {
      static constexpr std::array kOnly{0};
      limit_.front() = {place_.in_plane(Position{disc_.centre.real(), disc_.centre.imag()}),
                        place_.matrix, disc_.radius, term_->clearance(disc_)};
      return {.all = {}, .near = kOnly, .features = {&limit_, 1}};
    }
    double add_lifted(const kernels::PlanePoints& z, int count, kernels::Samples& psi) override {
      const Node* cell = term_->nodes_.data();
      double size = 0;
      for (int k = 0; k < count; ++k) {
        const Position t = place_.own({z.x.re[k], z.y.re[k]});
        cell = term_->cell_at(t, cell);
        if (cell == nullptr) continue;
        const Position u = times(place_.matrix, Position{z.x.im[k], z.y.im[k]});
        const Complex value = place_.weight * term_->lifted_in(*cell, t, u);
        psi.re[k] += value.real();
        psi.im[k] += value.imag();
        if (k == 0) size = abs1(value) + std::abs(place_.weight) * cell->first * cell->half;
      }
      return size;
    }
    void for_each_deflector(const std::function<void(const Deflector&)>& use) const override {
      use(*term_);
    }

   private:
    const QuadtreeTerm* term_;
    Place place_;
    Disc disc_;
    mutable std::vector<Feature> limit_{1};
  };

  void divide(int index) {
    nodes_[index].children = count(nodes_);
    const Position centre = nodes_[index].centre;
    const double half = 0.5 * nodes_[index].half;
    for (int k = 0; k < 4; ++k)
      nodes_.push_back(
          {centre + half * Position{k % 2 == 0 ? -1.0 : 1.0, k < 2 ? -1.0 : 1.0}, half});
  }

  /// Keeps the series up to its last degree that is not 0, and bounds its derivatives by Markov's
  /// inequality.
  void set_series(Node& cell, std::span<const double> series) {
    const auto greatest = [](double n) {
      const double second = n * n * (n * n - 1) / 3;
      return std::array{1.0, n * n, second, second * (n * n - 4) / 5};
    };
    std::array<std::array<double, 4>, 4> d{};  // by the orders in x and in y
    for (int a = 0, k = 0; a < kCellSide; ++a) {
      for (int b = 0; a + b < kCellSide; ++b, ++k) {
        if (series[k] == 0) continue;
        cell.degree = std::max(cell.degree, a + b);
        const auto in_x = greatest(a);
        const auto in_y = greatest(b);
        for (int i = 0; i < 4; ++i) {
          for (int j = 0; i + j < 4; ++j) d[i][j] += std::abs(series[k]) * in_x[i] * in_y[j];
        }
      }
    }
    const double h = cell.finest = cell.half;
    cell.first = std::hypot(d[1][0], d[0][1]) / h;
    cell.second = std::hypot(d[2][0], d[1][1], d[0][2]) / (h * h);
    cell.third = std::hypot(d[3][0], std::numbers::sqrt3 * std::hypot(d[2][1], d[1][2]), d[0][3]) /
                 (h * h * h);
    cell.start = coefficients_.size();
    for (int a = 0; a <= cell.degree; ++a) {
      const std::span row = series.first(cell.degree + 1 - a);
      coefficients_.insert(coefficients_.end(), row.begin(), row.end());
      series = series.subspan(kCellSide - a);
    }
  }

  void gather(Node& node) const {
    if (node.children == 0) return;
    node.finest = node.second = kInfinity;
    for (const Node& child : std::span(&nodes_[node.children], 4)) {
      node.finest = std::min(node.finest, child.finest);
      node.first = std::max(node.first, child.first);
      node.second = std::min(node.second, child.second);
      node.third = std::max(node.third, child.third);
    }
  }

  /// Null beyond the root, where psi is taken as 0.
  [[nodiscard]] const Node* cell_at(Position t, const Node* guess) const {
    const Node* node = guess != nullptr && guess->holds(t) ? guess : nodes_.data();
    if (!node->holds(t)) return nullptr;
    while (node->children != 0) node = &nodes_[node->children + node->quarter(t)];
    return node;
  }

  /// The least clearance of a point of the disc.
  [[nodiscard]] double clearance(const Disc& disc) const {
    double least = kInfinity;
    lower(least, nodes_.front(), disc);
    return least;
  }

  // NOLINTNEXTLINE(misc-no-recursion): a few hundred deep
  void lower(double& least, const Node& node, const Disc& disc) const {
    if (node.finest >= least) return;
    const double bound = node.finest + kClearanceSlope * node.gap(disc);
    if (bound >= least) return;
    // The nearest point of a distant node will do for that of its finest cell.
    if (node.children == 0 || bound > 16 * node.half) {
      least = bound;
      return;
    }
    const int nearest = node.quarter({disc.centre.real(), disc.centre.imag()});
    for (int k = 0; k < 4; ++k) lower(least, nodes_[node.children + (nearest ^ k)], disc);
  }

  // NOLINTNEXTLINE(misc-no-recursion): a few hundred deep
  void widen(Bounds& bounds, const Node& node, const Disc& disc) const {
    if (node.gap(disc) > 0) return;
    if (node.children != 0 && 4 * node.half > disc.radius) {
      for (int k = 0; k < 4; ++k) widen(bounds, nodes_[node.children + k], disc);
      return;
    }
    bounds.greatest = std::max(bounds.greatest, node.first);
    bounds.second = std::min(bounds.second, node.second);
    bounds.third = std::max(bounds.third, node.third);
  }

  /// For each degree b in y, the sum over a of the coefficient of T_a(x) T_b(y) times weights[a].
  template <std::size_t kCount>
  [[nodiscard]] auto summed_in_x(
      const Node& cell, const std::array<std::array<double, kCellSide>, kCount>& weights) const {
    std::array<std::array<double, kCellSide>, kCount> sums{};
    const double* row = &coefficients_[cell.start];
    for (int a = 0; a <= cell.degree; ++a) {
      const int size = cell.degree + 1 - a;
      for (int b = 0; b < size; ++b) {
        for (std::size_t k = 0; k < kCount; ++k) sums[k][b] += weights[k][a] * row[b];
      }
      row += size;
    }
    return sums;
  }

  [[nodiscard]] Local local_in(const Node& cell, Position t) const {
    const double scale = 1 / cell.half;
    const Position p = scale * (t - cell.centre);
    const ChebyshevJets x = summed_in_x(cell, chebyshev_jets(p.x, cell.degree));
    const ChebyshevJets y = chebyshev_jets(p.y, cell.degree);
    const auto derivative = [&](int in_x, int in_y) {
      double sum = 0;
      for (int b = cell.degree; b >= 0; --b) sum += x[in_x][b] * y[in_y][b];
      return sum;
    };
    return {derivative(0, 0), scale * Position{derivative(1, 0), derivative(0, 1)},
            scale * scale * Curvature{derivative(2, 0), derivative(1, 1), derivative(0, 2)}};
  }

  [[nodiscard]] double value_in(const Node& cell, Position t) const {
    const Position p = (1 / cell.half) * (t - cell.centre);
    std::array<std::array<double, kCellSide>, 1> x{{{1, p.x}}};
    for (int n = 2; n <= cell.degree; ++n) x[0][n] = 2 * p.x * x[0][n - 1] - x[0][n - 2];
    const auto sums = summed_in_x(cell, x)[0];
    std::array<double, 2> last{};  // of Clenshaw's recurrence
    for (int b = cell.degree; b > 0; --b) last = {sums[b] - last[1] + 2 * p.y * last[0], last[0]};
    return sums[0] - last[1] + p.y * last[0];
  }

  [[nodiscard]] Complex lifted_in(const Node& cell, Position t, Position u) const {
    const double scale = 1 / cell.half;
    const Complex x = scale * Complex(t.x - cell.centre.x, u.x);
    const Complex y = scale * Complex(t.y - cell.centre.y, u.y);
    std::array<std::array<double, kCellSide>, 2> parts{{{1, x.real()}, {0, x.imag()}}};
    auto& [re, im] = parts;
    for (int n = 2; n <= cell.degree; ++n) {
      const Complex next = product(2.0 * x, Complex(re[n - 1], im[n - 1]));
      re[n] = next.real() - re[n - 2];
      im[n] = next.imag() - im[n - 2];
    }
    const auto sums = summed_in_x(cell, parts);
    std::array<Complex, 2> last{};  // of Clenshaw's recurrence
    for (int b = cell.degree; b > 0; --b)
      last = {Complex(sums[0][b], sums[1][b]) - last[1] + product(2.0 * y, last[0]), last[0]};
    return Complex(sums[0][0], sums[1][0]) - last[1] + product(y, last[0]);
  }

  std::vector<Node> nodes_;
  std::vector<double> coefficients_;
  std::vector<Disc> tips_;
};

}  // namespace

SharedTerm quadtree_term(const Quadtree& tree) { return std::make_shared<QuadtreeTerm>(tree); }

}  // namespace lefschetz::detail

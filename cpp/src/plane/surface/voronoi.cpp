// The cells are the dual of a Delaunay triangulation, which is built by Lawson's method: each site
// splits the triangle that holds it, and edges are flipped until every circumcircle is empty. The
// integral does not depend on the cells, so a flip that rounding leaves in doubt is not made.
#include "plane/surface/voronoi.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <utility>

namespace lefschetz::detail::surface {
namespace {

constexpr int kNone = -1;
constexpr double kGhostRadius = 3;   // over the radius of the sites
constexpr double kRoundoff = 1e-14;  // of a determinant, over the size of its summands
// The cells of stars in a row would be strips as long as the row, and N of them would cost N^2. So
// among many sites, further ones are added (Ungor 2004) until no cell reaches farther than
// kLongestCell times the gap to a neighbour. These decide only speed.
constexpr int kManySites = 24;
constexpr double kLongestCell = 6, kStepToNewSite = 4;
constexpr double kShortestGap = 1e-7;
constexpr double kFarthestNewSite = 1.5;  // over the radius of the sites

/// Half-edge 3 k + i of triangle k leaves its corner i, anticlockwise.
int next(int edge) { return edge % 3 == 2 ? edge - 2 : edge + 1; }
int previous(int edge) { return edge % 3 == 0 ? edge + 2 : edge - 1; }

/// Whether d lies clearly inside the circle through a, b and c, which run anticlockwise.
bool is_in_circle(Position a, Position b, Position c, Position d) {
  // The determinant of the test may be expanded about any of the four points, and changes sign as
  // they are cycled. If some lie close together, only an expansion about one of those keeps its
  // digits.
  std::array points{a, b, c, d};
  for (const double sign : {1, -1, 1, -1}) {
    double total = 0;
    double size = 0;
    for (int k = 0; k < 3; ++k) {
      const Position o = points.at(k) - points[3];
      const Position p = points.at((k + 1) % 3) - points[3];
      const Position q = points.at((k + 2) % 3) - points[3];
      total += inner(o, o) * cross(p, q);
      size += inner(o, o) * (std::abs(p.x * q.y) + std::abs(p.y * q.x));
    }
    if (std::abs(total) > kRoundoff * size) return sign * total > 0;
    points = {points[1], points[2], points[3], points[0]};
  }
  return false;
}

class Delaunay {
 public:
  /// The last `ghosts` points are a convex polygon, anticlockwise, that holds the others.
  Delaunay(std::vector<Position> points, int ghosts, int first_site) : points_(std::move(points)) {
    const int first_ghost = count(points_) - ghosts;
    for (int k = 0; k < ghosts; ++k) {
      origin_.insert(origin_.end(), {first_site, first_ghost + k, first_ghost + (k + 1) % ghosts});
      twin_.insert(twin_.end(),
                   {3 * ((k + ghosts - 1) % ghosts) + 2, kNone, 3 * ((k + 1) % ghosts)});
    }
  }

  /// The search for its triangle starts at the edge `near`, or else at the newest one.
  void insert(int site, int near = kNone) {
    const int first = 3 * locate(points_[site], near == kNone ? count(origin_) - 1 : near);
    const int added = count(origin_);
    const std::array starts{first, added, added + 3};
    const std::array corners{origin_[first], origin_[first + 1], origin_[first + 2]};
    const std::array outer{twin_[first], twin_[first + 1], twin_[first + 2]};
    origin_.resize(added + 6);
    twin_.resize(added + 6);
    for (int k = 0; k < 3; ++k) {
      const int edge = starts.at(k);
      origin_[edge] = corners.at(k);
      origin_[edge + 1] = corners.at((k + 1) % 3);
      origin_[edge + 2] = site;
      link(edge, outer.at(k));
      link(edge + 1, starts.at((k + 1) % 3) + 2);
      suspects_.push_back(edge);
    }
    while (!suspects_.empty()) {
      const int edge = suspects_.back();
      suspects_.pop_back();
      flip_if_needed(edge);
    }
  }

  /// Adds a site in front of each edge whose triangle is too tall, and returns how many it added.
  int shorten_cells(Position centre, double radius) {
    const int before = count(points_);
    for (int edge = 0; edge < count(origin_); ++edge) {
      const Position side = start(next(edge)) - start(edge);
      const Position middle = start(edge) + 0.5 * side;
      const Position site = middle + kStepToNewSite * Position{-side.y, side.x};
      if (cross(side, circumcentre(edge - edge % 3) - middle) > kLongestCell * inner(side, side) &&
          length(site - centre) < kFarthestNewSite * radius &&
          length(side) > kShortestGap * radius) {
        points_.push_back(site);
        insert(count(points_) - 1, edge);
      }
    }
    return count(points_) - before;
  }

  [[nodiscard]] const std::vector<Position>& points() const { return points_; }

  [[nodiscard]] Voronoi dual(const std::vector<int>& order) const {
    Voronoi result;
    std::vector<int> leaving(points_.size());
    for (int edge = 0; edge < count(origin_); ++edge) {
      leaving[origin_[edge]] = edge;
      if (edge % 3 == 0) result.corners.push_back(circumcentre(edge));
    }
    std::vector<int> side_of(origin_.size(), Voronoi::kOutside);
    for (const int site : order) {
      const int first_side = count(result.sides);
      int edge = leaving[site];
      do {
        side_of[edge] = count(result.sides);
        const int twin = side_of[twin_[edge]];
        if (twin != Voronoi::kOutside) result.sides[twin].twin = side_of[edge];
        result.sides.push_back({twin_[edge] / 3, edge / 3, twin});
        edge = twin_[previous(edge)];
      } while (edge != leaving[site]);
      result.cells.push_back({points_[site], site, first_side, count(result.sides) - first_side});
    }
    return result;
  }

 private:
  [[nodiscard]] Position start(int edge) const { return points_[origin_[edge]]; }

  void link(int edge, int twin) {
    twin_[edge] = twin;
    if (twin != kNone) twin_[twin] = edge;
  }

  /// Walks from the triangle of `entry` to the one that holds p.
  [[nodiscard]] int locate(Position p, int entry) const {
    // Rounding could lead the walk in a circle; then p is on the edge of any triangle in it.
    for (int steps = 0, tried = 0; tried < 3 && steps < count(origin_); ++steps) {
      entry = next(entry);
      const bool is_beyond =
          twin_[entry] != kNone && cross(start(entry) - p, start(next(entry)) - p) < 0;
      tried = is_beyond ? 1 : tried + 1;
      if (is_beyond) entry = twin_[entry];
    }
    return entry / 3;
  }

  /// The edge runs from a to b, with the new site p on its left and q on its right.
  void flip_if_needed(int edge) {
    const int twin = twin_[edge];
    if (twin == kNone) return;
    const int before = previous(edge);
    const int twin_before = previous(twin);
    if (!is_in_circle(start(edge), start(twin), start(before), start(twin_before))) return;
    const int from_p = twin_[before];
    const int from_q = twin_[twin_before];
    origin_[edge] = origin_[twin_before];
    origin_[twin] = origin_[before];
    link(edge, from_q);
    link(twin, from_p);
    link(before, twin_before);
    suspects_.insert(suspects_.end(), {edge, next(twin)});
  }

  /// It is worked out from the corner opposite the longest side, which keeps its digits.
  [[nodiscard]] Position circumcentre(int edge) const {
    const auto side = [&](int e) { return length(start(next(e)) - start(previous(e))); };
    edge = std::max({edge, edge + 1, edge + 2}, [&](int a, int b) { return side(a) < side(b); });
    const Position b = start(next(edge)) - start(edge);
    const Position c = start(previous(edge)) - start(edge);
    const Position sum = inner(b, b) * c - inner(c, c) * b;
    return start(edge) + (0.5 / cross(b, c)) * Position{sum.y, -sum.x};
  }

  std::vector<Position> points_;
  std::vector<int> origin_, twin_;  // of each half-edge
  std::vector<int> suspects_;
};

/// The place of p on a Z-order curve through the square round the disc.
std::uint64_t z_order(Position p, Position centre, double radius) {
  constexpr int kBits = 20;
  const auto whole = [&](double offset) {
    return static_cast<std::uint64_t>((0.5 + 0.49 * offset / radius) * (1 << kBits));
  };
  const std::uint64_t x = whole(p.x - centre.x);
  const std::uint64_t y = whole(p.y - centre.y);
  std::uint64_t key = 0;
  for (int bit = 0; bit < kBits; ++bit) key |= ((x >> bit & 1) | (y >> bit & 1) << 1) << 2 * bit;
  return key;
}

/// The indices of the points within the disc, along that curve.
std::vector<int> in_z_order(const std::vector<Position>& points, Position centre, double radius) {
  std::vector<std::pair<std::uint64_t, int>> keys;
  for (int k = 0; k < count(points); ++k) {
    if (length(points[k] - centre) <= radius)
      keys.emplace_back(z_order(points[k], centre, radius), k);
  }
  std::ranges::sort(keys);
  std::vector<int> order(keys.size());
  std::ranges::transform(keys, order.begin(), [](const auto& key) { return key.second; });
  return order;
}

}  // namespace

Voronoi voronoi(const std::vector<Position>& sites, Position centre, double radius, int ghosts,
                double turn) {
  const std::vector<int> order = in_z_order(sites, centre, kFarthestNewSite * radius);
  std::vector<Position> points = sites;
  for (int k = 0; k < ghosts; ++k) {
    const double angle = turn + 2 * kPi * k / ghosts;
    points.push_back(centre + kGhostRadius * radius * Position{std::cos(angle), std::sin(angle)});
  }
  // Ever finer samples of the curve are inserted, so that walks and runs of flips stay short.
  Delaunay triangles(std::move(points), ghosts, order[0]);
  for (std::size_t step = std::bit_floor(order.size()); step > 0; step /= 2) {
    for (std::size_t k = step; k < order.size(); k += 2 * step) triangles.insert(order[k]);
  }
  for (bool is_changing = count(sites) >= kManySites; is_changing;)
    is_changing = triangles.shorten_cells(centre, radius) > 0;
  return triangles.dual(in_z_order(triangles.points(), centre, kFarthestNewSite * radius));
}

}  // namespace lefschetz::detail::surface

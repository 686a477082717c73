// The descents are the edges of a graph whose nodes are images and valleys, and they form a basis
// of all contours. So the number of times that each is run along follows from linear equations:
// as much must enter each node as leaves it, and no pole may be wound round. This also settles
// the images whose ascent is ambiguous, as it is on a Stokes line.
#include "line/steepest_descent/chain.hpp"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <span>
#include <utility>

#include "line/contour/contour.hpp"

namespace lefschetz::detail {
namespace {

struct Node {
  End end;
  Complex z;  // curves that end in a valley are joined at this point of it
};

struct Edge {
  int curve, top, bottom;
  int times;  // downhill; negative for uphill
};

/// Integer equations, one a row, with the constant term in the last column.
class Equations {
 public:
  Equations(int rows, int unknowns)
      : rows_(rows), columns_(unknowns + 1), cells_(static_cast<std::size_t>(rows) * columns_) {}

  int& at(int row, int column) { return cells_[row * columns_ + column]; }

  /// Gauss-Jordan elimination; a planar graph offers a pivot of +-1 in every column.
  bool solve(std::span<Edge> unknowns) {
    for (int column = 0; column + 1 < columns_; ++column) {
      int pivot = column;
      while (pivot < rows_ && std::abs(at(pivot, column)) != 1) ++pivot;
      if (pivot >= rows_) return false;
      const int sign = at(pivot, column);
      for (int k = column; k < columns_; ++k) {
        std::swap(at(pivot, k), at(column, k));
        at(column, k) *= sign;
      }
      for (int row = 0; row < rows_; ++row) {
        const int factor = row == column ? 0 : at(row, column);
        for (int k = column; factor != 0 && k < columns_; ++k) at(row, k) -= factor * at(column, k);
      }
    }
    for (int row = 0; row < rows_; ++row) {
      const int rest = at(row, columns_ - 1);
      if (row >= count(unknowns) && rest != 0) return false;
      if (row < count(unknowns)) unknowns[row].times = -rest;
    }
    return true;
  }

 private:
  int rows_, columns_;
  PooledVector<int> cells_;
};

class Graph {
 public:
  explicit Graph(const Tracer& tracer) : tracer_(&tracer) {
    nodes_.reserve(2 * tracer.curves().size() + 2);
    edges_.reserve(tracer.curves().size());
  }

  void add(int index, int times) {
    const Curve& curve = tracer_->curves()[index];
    const std::span<const Complex> z = tracer_->points(curve);
    const int top = node(start_of(curve, index), z.front());
    edges_.push_back({index, top, node(curve.end, z.back()), times});
  }

  /// Marks the edges so far as the unknown ones.
  void close_unknowns() { unknowns_ = count(edges_); }

  int node(const End& end, Complex z) {
    const auto found = std::ranges::find(nodes_, end, &Node::end);
    if (found != nodes_.end()) return static_cast<int>(found - nodes_.begin());
    nodes_.push_back({end, z});
    return count(nodes_) - 1;
  }

  /// The contour must not wind round any of `poles`.
  bool solve(int from, int to, std::span<const Pole> poles) {
    Equations equations(count(nodes_) + count(poles), unknowns_);
    for (int e = 0; e < count(edges_); ++e) {
      const Edge& edge = edges_[e];
      const int column = std::min(e, unknowns_);
      const int times = e < unknowns_ ? 1 : edge.times;
      equations.at(edge.top, column) -= times;
      equations.at(edge.bottom, column) += times;
      const std::span<const Complex> z = tracer_->points(tracer_->curves()[edge.curve]);
      for (int p = 0; p < count(poles); ++p) {
        const int turns = crossings(z, poles[p].z).net +
                          crossings(std::array{z.back(), nodes_[edge.bottom].z}, poles[p].z).net;
        equations.at(count(nodes_) + p, column) += times * turns;
      }
    }
    for (const auto& [end, side] : {std::pair{from, -1}, std::pair{to, 1}}) {
      equations.at(end, unknowns_) -= side;
      if (nodes_[end].end.kind != End::Kind::kFar || poles.empty()) continue;
      const Complex step = tracer_->step_to_end_of_axis(side, nodes_[end].z);
      for (int p = 0; p < count(poles); ++p) {
        equations.at(count(nodes_) + p, unknowns_) +=
            side * ray_crossings(nodes_[end].z, step, poles[p].z).net;
      }
    }
    return equations.solve(std::span(edges_).first(unknowns_));
  }

  /// Hierholzer's walk, which uses up every edge that can be reached from `start`.
  void walk(int start, PooledVector<DirectedCurve>& chain) {
    const auto first = static_cast<std::ptrdiff_t>(chain.size());
    PooledVector<std::pair<int, DirectedCurve>> trail;
    trail.reserve(edges_.size() + 1);
    trail.emplace_back(start, DirectedCurve{});
    while (true) {
      const int here = trail.back().first;
      const auto edge = std::ranges::find_if(edges_, [&](const Edge& e) {
        return e.times != 0 && (e.times > 0 ? e.top : e.bottom) == here;
      });
      if (edge != edges_.end()) {
        const bool uphill = edge->times < 0;
        edge->times += uphill ? 1 : -1;
        trail.emplace_back(uphill ? edge->top : edge->bottom, DirectedCurve{edge->curve, uphill});
      } else if (trail.size() > 1) {
        chain.push_back(trail.back().second);
        trail.pop_back();
      } else {
        break;
      }
    }
    std::reverse(chain.begin() + first, chain.end());
  }

  void walk_loops(PooledVector<DirectedCurve>& chain) {
    for (const Edge& edge : edges_) {
      if (edge.times == 0) continue;
      const std::size_t first = chain.size();
      walk(edge.bottom, chain);
      chain[first].starts_loop = true;
    }
  }

 private:
  const Tracer* tracer_;
  PooledVector<Node> nodes_;
  PooledVector<Edge> edges_;
  int unknowns_ = 0;
};

/// Whether the links are all the descents that there are, and lead from one end to the other.
bool join_up(const Tracer& tracer, const PooledVector<DirectedCurve>& chain, End here,
             const End& to) {
  if (std::ranges::count(tracer.curves(), true, &Curve::descends) != count(chain)) return false;
  for (const DirectedCurve& link : chain) {
    const Curve& curve = tracer.curves()[link.curve];
    const End top = start_of(curve, link.curve);
    if (curve.end.kind == End::Kind::kLost || here != (link.uphill ? curve.end : top)) return false;
    here = link.uphill ? top : curve.end;
  }
  return here == to;
}

}  // namespace

End start_of(const Curve& curve, int index) {
  if (curve.image == kNoImage) return {End::Kind::kLimit, index, 0};
  return {End::Kind::kImage, curve.image, 0};
}

std::optional<PooledVector<DirectedCurve>> complete_chain(const Tracer& tracer,
                                                          const PooledVector<Image>& images,
                                                          const PooledVector<DirectedCurve>& known,
                                                          const End& from, const End& to,
                                                          bool takes_shortcuts) {
  if (takes_shortcuts && join_up(tracer, known, from, to)) return known;
  Graph graph(tracer);
  for (int c = 0; c < count(tracer.curves()); ++c) {
    const Curve& curve = tracer.curves()[c];
    if (!curve.descends || curve.image == kNoImage || images[curve.image].is_real) continue;
    if (curve.end.kind != End::Kind::kLost) graph.add(c, 0);
  }
  graph.close_unknowns();
  for (const DirectedCurve& link : known) {
    if (tracer.curves()[link.curve].end.kind == End::Kind::kLost) return std::nullopt;
    graph.add(link.curve, link.uphill ? -1 : 1);
  }
  const int first = graph.node(from, tracer.far_point());
  const int last = graph.node(to, tracer.far_point());
  if (!(takes_shortcuts && graph.solve(first, last, {})) &&
      !graph.solve(first, last, tracer.phase().poles()))
    return std::nullopt;
  PooledVector<DirectedCurve> chain;
  chain.reserve(tracer.curves().size());
  graph.walk(first, chain);
  graph.walk_loops(chain);
  return chain;
}

}  // namespace lefschetz::detail

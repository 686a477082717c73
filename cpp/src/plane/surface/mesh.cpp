#include "plane/surface/mesh.hpp"

#include <utility>

namespace lefschetz::detail::surface {
namespace {

/// Whether the lifts differ by more than the rounding of an interpolation.
bool differ(const Vertex& a, const Vertex& b, double size) {
  return length(a.lift - b.lift) > 64 * kEpsilon * size;
}

}  // namespace

int Mesh::add_vertex(const Vertex& vertex) {
  vertices_.push_back(vertex);
  return count(vertices_) - 1;
}

Side Mesh::add_edge(int from, int to, Grading grading) {
  edges_.push_back({from, to, -1, 0, 0, grading});
  return {count(edges_) - 1, false};
}

int Mesh::start(Side side) const {
  return side.is_reversed ? edges_[side.edge].to : edges_[side.edge].from;
}

void Mesh::divide(Side side, double share, const Vertex& middle, Grading first, Grading second) {
  const int index = add_vertex(middle);
  const int first_half = add_edge(edges_[side.edge].from, index, first).edge;
  add_edge(index, edges_[side.edge].to, second);
  edges_[side.edge].first_half = first_half;
  edges_[side.edge].share = side.is_reversed ? 1 - share : share;
}

std::array<Side, 2> Mesh::halves(Side side) const {
  const int first = edges_[side.edge].first_half;
  if (side.is_reversed) return {Side{first + 1, true}, Side{first, true}};
  return {Side{first, false}, Side{first + 1, false}};
}

void Mesh::mark_finished(Side side) {
  if (side.exists()) edges_[side.edge].finished += side.is_reversed ? -1 : 1;
}

void Mesh::for_each_wall(const std::function<void(const Patch&)>& use) const {
  struct Piece {
    int edge;
    Vertex from, to;  // on the long edge
  };
  std::vector<Piece> pieces;
  for (int index = 0; index < count(edges_); ++index) {
    // A wall is needed where a finished patch has the whole edge, and its neighbour the parts.
    const Edge& whole = edges_[index];
    if (whole.finished == 0 || whole.first_half < 0) continue;
    pieces.push_back({index, vertices_[whole.from], vertices_[whole.to]});
    while (!pieces.empty()) {
      const auto [part, from, to] = pieces.back();
      pieces.pop_back();
      const Edge& edge = edges_[part];
      if (edge.first_half >= 0) {
        const Vertex middle = between(from, to, edge.share);
        pieces.push_back({edge.first_half + 1, middle, to});
        pieces.push_back({edge.first_half, from, middle});
        continue;
      }
      const Vertex& own_from = vertices_[edge.from];
      const Vertex& own_to = vertices_[edge.to];
      const double size = length(from.lift) + length(to.lift);
      if (!differ(from, own_from, size) && !differ(to, own_to, size)) continue;
      use(whole.finished > 0 ? Patch{{own_from, own_to, from, to}, edge.grading}
                             : Patch{{from, to, own_from, own_to}, edge.grading});
    }
  }
}

}  // namespace lefschetz::detail::surface

// The vertices and edges that the patches share, which keep the surface free of gaps.
//
// When an edge is divided, its middle gets a lift of its own. The patch on its other side may stay
// whole, so that two different curves stand over the same real edge. A wall between them closes
// the gap. It has no real area, but dx dy does not vanish on it.
#pragma once

#include <functional>
#include <vector>

#include "plane/surface/patch.hpp"

namespace lefschetz::detail::surface {

/// An edge, perhaps taken against its own direction.
struct Side {
  int edge = -1;  // none: the side has shrunk to the apex of a triangle
  bool is_reversed = false;

  [[nodiscard]] bool exists() const { return edge >= 0; }
  [[nodiscard]] Side reversed() const { return {edge, !is_reversed}; }
};

class Mesh {
 public:
  int add_vertex(const Vertex& vertex);
  [[nodiscard]] const Vertex& vertex(int index) const { return vertices_[index]; }

  Side add_edge(int from, int to, Grading grading = {});
  [[nodiscard]] int start(Side side) const;
  [[nodiscard]] int end(Side side) const { return start(side.reversed()); }
  [[nodiscard]] Grading grading(Side side) const { return edges_[side.edge].grading; }

  [[nodiscard]] bool is_divided(Side side) const { return edges_[side.edge].first_half >= 0; }
  /// Divides the edge at `middle`, which lies this fraction of the way along the side.
  void divide(Side side, double share, const Vertex& middle, Grading first, Grading second);
  /// The halves of a divided side, in the order in which the side runs.
  [[nodiscard]] std::array<Side, 2> halves(Side side) const;

  /// Notes that a finished patch has this side, with the patch on its left.
  void mark_finished(Side side);
  /// Call this once every patch is finished.
  void for_each_wall(const std::function<void(const Patch&)>& use) const;

 private:
  struct Edge {
    int from, to;
    int first_half = -1;  // the second follows it
    int finished = 0;     // the finished patches on its left, less those on its right
    double share = 0;
    Grading grading;
  };

  std::vector<Vertex> vertices_;
  std::vector<Edge> edges_;
};

}  // namespace lefschetz::detail::surface

// Many point masses. Positions are written as complex numbers, so that psi = -Re f, where f is the
// sum of mass log(z - star). Within a disc, the distant stars' share of f is one Taylor series. A
// tree of ever smaller discs hands its series down, so N stars cost N log N.
#pragma once

#include <array>
#include <deque>
#include <memory>
#include <mutex>
#include <vector>

#include "lens/term.hpp"

namespace lefschetz::detail {

inline Complex position(const Star& star) { return {star.x, star.y}; }

/// Stars beyond `distant` radii of a disc go into its series, which then errs by about
/// distant^-terms of a mass. The defaults reach rounding.
struct SeriesRule {
  double distant = 2;
  int terms = kernels::kMaxMoments;
  double negligible = 0;  // the last terms are dropped while they are below this share of a mass
};

/// The cheapest rule whose error is 2^-bits of a mass. Its `distant` is at least 1.55.
SeriesRule series_rule(double bits);

/// f within a disc.
struct StarsNear {
  Disc disc;
  std::vector<int> near;        // the indices of the stars that are not in the series
  std::vector<Complex> series;  // in (z - centre) / radius; its constant term is real
};

/// f with its first two derivatives. Only the real part of the value has a meaning.
struct StarJet {
  double value = 0;
  Complex first, second;

  StarJet& operator+=(const StarJet& other) {
    return *this = {value + other.value, first + other.first, second + other.second};
  }
};

class StarTree {
 public:
  /// Stars at one place are merged, and those without mass are left out.
  explicit StarTree(std::vector<Star> stars);

  [[nodiscard]] const std::vector<Star>& stars() const { return stars_; }
  [[nodiscard]] double heaviest() const { return heaviest_; }  // the largest |mass|
  /// The smallest of the tree's discs that holds this one. Any thread may ask.
  [[nodiscard]] const StarsNear& holding(const Disc& disc) const;
  /// Sets `inner` to f within its own disc, which that of `outer` must hold.
  void narrow(const StarsNear& outer, SeriesRule rule, StarsNear& inner) const;

  /// At most the distance from z to the nearest star, and at most half that to the sixteenth
  /// nearest: a disc of that size, seen from outside a cluster, does not count all of it as near.
  [[nodiscard]] double clearance(Complex z) const;

 private:
  /// A square. Its quarters are made when they are first needed.
  struct Node {
    StarsNear stars;
    double half = 0;  // of its side
    mutable std::array<std::once_flag, 4> made;
    mutable std::array<std::unique_ptr<Node>, 4> quarters;
  };

  /// The quarter that z lies in, or null if the node has few enough stars to stay whole.
  [[nodiscard]] const Node* quarter(const Node& node, Complex z) const;

  std::vector<Star> stars_;
  double heaviest_ = 0;
  Node root_;  // its disc is the whole plane
};

/// The discs that one thread has lately looked at, each within the one before.
class StarFocus {
 public:
  explicit StarFocus(const StarTree& tree, SeriesRule rule = {}) : tree_(&tree), rule_(rule) {}

  [[nodiscard]] const std::vector<Star>& stars() const { return tree_->stars(); }
  /// f within a disc that holds this one, with few near stars. Valid until the next call.
  const StarsNear& focus(const Disc& disc);
  /// The same from what is at hand, for a disc in which only a few values are wanted.
  [[nodiscard]] const StarsNear& holding(const Disc& disc) const;

 private:
  const StarsNear& narrowed(const Disc& disc);

  const StarTree* tree_;
  SeriesRule rule_;
  std::deque<StarsNear> nested_;  // those past `depth_` are kept for their memory
  std::size_t depth_ = 0;
};

StarJet distant_stars_at(const StarsNear& stars, Complex z);
StarJet star_at(const Star& star, Complex z);

}  // namespace lefschetz::detail

// A sum of many pieces, such as stars or halos. Within a disc, the distant pieces add up to one
// Taylor series. A tree of ever smaller discs hands its series down, so N pieces cost N log N.
//
// `Pieces` is the kind of sum. It has
//   Coefficient                the type of the terms of a series
//   kLeafPieces                a square with more near pieces is divided
//   size(), centre(k)          the number of pieces, and where each lies
//   clearance2(k, z)           the square of a radius within which piece k is analytic about z
//   shift(outer, rule, inner)  rewrites the series of `outer` for the disc of `inner`
//   expand(some, rule, inner)  adds the pieces with these indices to the series of `inner`
//   least_to_expand(outer, rule)   a series for one use pays if it takes in this many pieces
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <deque>
#include <memory>
#include <mutex>
#include <numeric>
#include <span>
#include <vector>

#include "lens/term.hpp"

namespace lefschetz::detail {

/// Pieces beyond `distant` radii of a disc go into its series, which then errs by about
/// distant^-terms of a piece. With no terms, a tree only lists the near pieces.
struct SeriesRule {
  double distant = 2;
  int terms = 0;
  double negligible = 0;  // the last terms are dropped while they are below this
};

/// The sum within a disc.
template <typename Coefficient>
struct Neighbourhood {
  Disc disc;
  std::vector<int> near;            // the indices of the pieces that are not in the series
  std::vector<Coefficient> series;  // in (position - centre) / radius
};

template <typename Pieces>
class DiscTree {
 public:
  using Near = Neighbourhood<typename Pieces::Coefficient>;

  /// The pieces must outlive it.
  DiscTree(const Pieces& pieces, SeriesRule rule) : pieces_(&pieces), rule_(rule) {
    root_.sum.near.resize(pieces.size());
    std::iota(root_.sum.near.begin(), root_.sum.near.end(), 0);
    Complex& centre = root_.sum.disc.centre;
    for (const int k : root_.sum.near)
      centre += pieces.centre(k) / static_cast<double>(pieces.size());
    for (const int k : root_.sum.near)
      root_.half = std::max(root_.half, kRootSize * modulus(pieces.centre(k) - centre));
  }

  [[nodiscard]] const Pieces& pieces() const { return *pieces_; }

  /// The smallest of the tree's discs that holds this one. Any thread may ask.
  [[nodiscard]] const Near& holding(const Disc& disc) const {
    const Node* node = &root_;
    while (disc.radius < 0.5 * kNodeRadius * node->half) {
      const Node* next = quarter(*node, disc);
      if (next == nullptr) break;
      node = next;
    }
    return node->sum;
  }

  /// Whether the tree has better discs for the parts of this one than it has for the whole.
  [[nodiscard]] bool goes_below(const Disc& disc) const {
    const Near& sum = holding(disc);
    return sum.near.size() > Pieces::kLeafPieces &&
           (&sum != &root_.sum ||
            modulus(disc.centre - sum.disc.centre) + disc.radius < root_.half);
  }

  /// Sets `inner` to the sum within its own disc, which that of `outer` must hold.
  void narrow(const Near& outer, SeriesRule rule, Near& inner) const {
    const auto [centre, radius] = inner.disc;
    inner.series.clear();
    if (!outer.series.empty()) pieces_->shift(outer, rule, inner);
    // The near pieces fill the list from its front, and the distant ones from its back.
    std::vector<int>& sorted = inner.near;
    sorted.resize(outer.near.size());
    const double reach2 = rule.distant * rule.distant * radius * radius;
    std::size_t near = 0;
    std::size_t end = sorted.size();
    for (const int index : outer.near) {
      const std::size_t is_near = pieces_->clearance2(index, centre) < reach2 ? 1 : 0;
      sorted[near] = sorted[end - 1] = index;
      near += is_near;
      end -= 1 - is_near;
    }
    if (near < sorted.size() && rule.terms > 0)
      pieces_->expand(std::span<const int>(sorted).subspan(near), rule, inner);
    sorted.resize(near);
  }

  /// At most the clearance of the nearest piece, and at most half that of the sixteenth nearest: a
  /// disc of that size, seen from outside a cluster, does not count all of it as near.
  [[nodiscard]] double clearance(Complex z) const {
    constexpr int kCluster = 16;
    // From the smallest disc outward, until the pieces that it leaves out cannot matter.
    for (double reach = 0;;) {
      const Near& sum = holding({z, reach});
      const double listed = rule_.distant * sum.disc.radius - modulus(z - sum.disc.centre);
      std::array<double, kCluster> nearest{};
      nearest.fill(listed * listed);
      for (const int index : sum.near) {
        const double distance2 = pieces_->clearance2(index, z);
        // A piece beyond twice the distance of the nearest cannot lower the result.
        if (distance2 >= std::min(nearest.back(), 4 * nearest.front())) continue;
        int k = kCluster - 1;
        for (; k > 0 && nearest.at(k - 1) > distance2; --k) nearest.at(k) = nearest.at(k - 1);
        nearest.at(k) = distance2;
      }
      const double result = std::sqrt(std::min(nearest.front(), 0.25 * nearest.back()));
      if (2 * result < 0.999 * listed || &sum == &root_.sum) return result;
      reach = sum.disc.radius;
    }
  }

 private:
  // These decide only speed and memory.
  static constexpr double kNodeRadius = 2.2;  // of the disc of a square, over half its side
  static constexpr double kRootSize = 4;      // over the size of the field

  /// A square. Its quarters are made when they are first needed.
  struct Node {
    Near sum;
    double half = 0;  // of its side
    mutable std::array<std::once_flag, 4> made;
    mutable std::array<std::unique_ptr<Node>, 4> quarters;
  };

  /// The quarter whose disc holds this one. Null if there is none, or if the node stays whole.
  [[nodiscard]] const Node* quarter(const Node& node, const Disc& disc) const {
    const Complex centre = node.sum.disc.centre;
    if (node.sum.near.size() <= Pieces::kLeafPieces ||
        node.half <= 1e3 * kEpsilon * std::max(modulus(centre), kEpsilon * root_.half))
      return nullptr;
    const bool right = disc.centre.real() >= centre.real();
    const bool up = disc.centre.imag() >= centre.imag();
    const double half = 0.5 * node.half;
    const Disc own{centre + half * Complex(right ? 1 : -1, up ? 1 : -1), kNodeRadius * half};
    if (!own.holds(disc)) return nullptr;
    const int k = (right ? 1 : 0) + (up ? 2 : 0);
    std::call_once(node.made.at(k), [&] {
      auto part = std::make_unique<Node>();
      part->half = half;
      part->sum.disc = own;
      narrow(node.sum, rule_, part->sum);
      part->sum.near.shrink_to_fit();
      part->sum.series.shrink_to_fit();
      node.quarters.at(k) = std::move(part);
    });
    return node.quarters.at(k).get();
  }

  const Pieces* pieces_;
  SeriesRule rule_;
  Node root_;  // its disc is the whole plane
};

/// The discs that one thread has lately looked at, each within the one before.
template <typename Pieces>
class DiscFocus {
 public:
  using Near = typename DiscTree<Pieces>::Near;

  DiscFocus(const DiscTree<Pieces>& tree, SeriesRule rule) : tree_(&tree), rule_(rule) {}

  [[nodiscard]] const DiscTree<Pieces>& tree() const { return *tree_; }

  /// The sum within a disc that holds this one, with few near pieces. Valid until the next call.
  const Near& focus(const Disc& disc) {
    while (depth_ > 0 && !nested_[depth_ - 1].disc.holds(disc)) --depth_;
    // A wider disc, which the neighbours of this one can share, is narrowed first.
    const Disc wider{disc.centre, kWiderFocus * disc.radius};
    const Near& outer = holding(disc);
    if (outer.near.size() <= kCrowdedFocus || !outer.disc.holds({wider.centre, 1.2 * wider.radius}))
      return narrowed(outer, disc);
    return narrowed(narrowed(outer, wider), disc);
  }

  /// The same from what is at hand, for a disc in which only a few values are wanted.
  [[nodiscard]] const Near& holding(const Disc& disc) const {
    std::size_t depth = depth_;
    while (depth > 0 && !nested_[depth - 1].disc.holds(disc)) --depth;
    if (depth > 0 && nested_[depth - 1].near.size() <= Pieces::kLeafPieces)
      return nested_[depth - 1];
    const Near& from_tree = tree_->holding(disc);
    return depth > 0 && nested_[depth - 1].near.size() < from_tree.near.size() ? nested_[depth - 1]
                                                                               : from_tree;
  }

 private:
  // These decide only speed.
  static constexpr std::size_t kCrowdedFocus = 40;
  static constexpr double kWiderFocus = 2.5;

  const Near& narrowed(const Near& outer, const Disc& disc) {
    const Pieces& pieces = tree_->pieces();
    const double reach2 = rule_.distant * rule_.distant * disc.radius * disc.radius;
    const auto distant = std::ranges::count_if(
        outer.near, [&](int index) { return pieces.clearance2(index, disc.centre) >= reach2; });
    if (distant < pieces.least_to_expand(outer, rule_) || !(disc.radius > 0))
      return outer;  // NOLINT(bugprone-return-const-ref-from-parameter): it is never a temporary
    if (depth_ == nested_.size()) nested_.emplace_back();
    Near& inner = nested_[depth_++];
    inner.disc = disc;
    tree_->narrow(outer, rule_, inner);
    return inner;
  }

  const DiscTree<Pieces>* tree_;
  SeriesRule rule_;
  std::deque<Near> nested_;  // those past `depth_` are kept for their memory
  std::size_t depth_ = 0;
};

}  // namespace lefschetz::detail

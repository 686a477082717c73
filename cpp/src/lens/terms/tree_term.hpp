// The base of a term of many pieces, which a DiscTree sums.
//
// Besides what the tree needs, its `Pieces` have
//   rule(bits)                  the cheapest rule that errs by 2^-bits of the largest piece
//   kValuesPerSeries            so many real values of a piece cost as much as two new series
//   largest()                   the size of that piece
//   local(sum, t)               psi and its derivatives from a Neighbourhood
//   add_lifted(sum, place, ...) as in TermView
//   add_real(sum, x, y, psi)    adds psi at real points of the term's own frame
//   for_each_deflector(sum, use), near_points(sum)
#pragma once

#include <map>
#include <mutex>
#include <utility>

#include "lens/disc_tree.hpp"
#include "numerics/range_of.hpp"

namespace lefschetz::detail {

// The range of the accuracy of a series.
constexpr double kAllBits = 50, kFewestBits = 12;

template <typename Pieces>
class TreeTerm : public Term {
 public:
  [[nodiscard]] double distance_to_points(Position t) const final {
    return lists_.clearance(as_complex(t));
  }

  void local(std::span<const Position> t, std::span<Local> out) const final {
    constexpr int kBatch = 16;  // neighbours in the list tend to be neighbours in the plane
    DiscFocus<Pieces> focus = focus_with(kAllBits);
    for (int k = 0; k < count(t); ++k) {
      const Complex z = as_complex(t[k]);
      if (k % kBatch == 0 && count(t) - k >= kBatch / 2) {
        const Complex last = as_complex(t[std::min(k + kBatch, count(t)) - 1]);
        focus.focus({0.5 * (z + last), 0.6 * modulus(last - z)});
      }
      out[k] = pieces_.local(focus.holding({z, 0}), t[k]);
    }
  }

  void add_samples(const Place& place, std::span<const double> x, std::span<const double> y,
                   double* psi) const final {
    sampler(place, 0)(x, y, psi);
  }

  [[nodiscard]] PsiSampler sampler(const Place& place, double allowed) const final {
    return [this, place, focus = focus_with(bits_for(place, allowed))](
               std::span<const double> x, std::span<const double> y, double* psi) mutable {
      if (place.matrix == kIdentity && length(place.centre) == 0 && place.weight == 1)
        return add_in_halves(focus, x, y, psi);
      std::vector<double> across(x.size());
      std::vector<double> up(x.size());
      std::vector<double> own(x.size());
      for (std::size_t k = 0; k < x.size(); ++k) {
        const Position t = place.own({x[k], y[k]});
        across[k] = t.x;
        up[k] = t.y;
      }
      add_in_halves(focus, across, up, own.data());
      for (std::size_t k = 0; k < x.size(); ++k) psi[k] += place.weight * own[k];
    };
  }

  [[nodiscard]] std::unique_ptr<TermView> view(const Place& place, double allowed) const final {
    return std::make_unique<View>(*this, focus_with(bits_for(place, allowed)), place);
  }

 protected:
  TreeTerm(Facts facts, Pieces pieces)
      : Term(std::move(facts)), pieces_(std::move(pieces)), lists_(pieces_, {}) {
    std::vector<std::pair<double, double>> places(pieces_.size());
    for (int k = 0; k < count(places); ++k)
      places[k] = {pieces_.centre(k).real(), pieces_.centre(k).imag()};
    std::ranges::sort(places);
    for (std::size_t k = 1; k < places.size(); ++k)
      most_together_ += places[k] == places[k - 1 - most_together_] ? 1 : 0;
  }

  [[nodiscard]] const Pieces& pieces() const { return pieces_; }

 private:
  class View final : public TermView {
   public:
    View(const TreeTerm& term, DiscFocus<Pieces> focus, const Place& place)
        : pieces_(&term.pieces_),
          most_together_(term.most_together_),
          focus_(std::move(focus)),
          place_(place),
          sum_(&focus_.holding({})) {}

    void focus(const Disc& disc, bool many) override {
      sum_ = many ? &focus_.focus(disc) : &focus_.holding(disc);
    }
    [[nodiscard]] NearPoints near_points() const override {
      NearPoints near = pieces_->near_points(*sum_);
      if (!sum_->series.empty()) near.smooth_radius = sum_->disc.radius;
      // Pieces that share a place stay near however small the disc is.
      near.is_crowded = near.near.size() > Pieces::kLeafPieces + most_together_;
      return near;
    }
    double add_lifted(const kernels::PlanePoints& z, int size, kernels::Samples& psi) override {
      return pieces_->add_lifted(*sum_, place_, z, size, psi);
    }
    void for_each_deflector(const std::function<void(const Deflector&)>& use) const override {
      pieces_->for_each_deflector(*sum_, use);
    }

   private:
    const Pieces* pieces_;
    std::size_t most_together_;
    DiscFocus<Pieces> focus_;
    Place place_;
    const typename DiscTree<Pieces>::Near* sum_;
  };

  [[nodiscard]] double bits_for(const Place& place, double allowed) const {
    // The terms of a series are divided by their degree, and few pieces lie at the very limit.
    constexpr double kSpareBits = 4;
    if (!(allowed > 0)) return kAllBits;
    return std::log2(1 + std::abs(place.weight) * pieces_.largest() / allowed) - kSpareBits;
  }

  /// A tree is kept for each step of accuracy. It is finer than asked, since it has many levels.
  [[nodiscard]] DiscFocus<Pieces> focus_with(double bits) const {
    constexpr double kStep = 6;
    bits = std::clamp(bits, kFewestBits, kAllBits);
    const double in_tree = std::min(kStep * std::ceil((bits + 1) / kStep), kAllBits);
    const std::scoped_lock lock(planting_);
    const auto tree = trees_.try_emplace(in_tree, pieces_, pieces_.rule(in_tree)).first;
    return {tree->second, pieces_.rule(bits)};
  }

  /// Adds psi at some points, which are halved while that saves more than it costs.
  // NOLINTNEXTLINE(misc-no-recursion)
  void add_in_halves(DiscFocus<Pieces>& focus, std::span<const double> x, std::span<const double> y,
                     double* psi) const {
    constexpr std::size_t kLanes = kernels::kMaxLanes;
    const auto [left, right] = range_of(x);
    const auto [bottom, top] = range_of(y);
    const Complex middle{0.5 * (left + right), 0.5 * (bottom + top)};
    const Disc disc{middle, 0.501 * std::hypot(right - left, top - bottom)};
    const bool is_least = x.size() < 2 * kLanes;
    // The series of the tree are kept, so it is followed down before any new one is made.
    if (is_least || !focus.tree().goes_below(disc)) {
      const auto& sum = focus.focus(disc);
      if (is_least || sum.near.size() * x.size() <= Pieces::kValuesPerSeries ||
          sum.near.size() <= 1 + most_together_)
        return pieces_.add_real(sum, x, y, psi);
    }
    const std::size_t half = x.size() / (2 * kLanes) * kLanes;
    add_in_halves(focus, x.first(half), y.first(half), psi);
    add_in_halves(focus, x.subspan(half), y.subspan(half), psi + half);
  }

  Pieces pieces_;
  DiscTree<Pieces> lists_;         // without series
  std::size_t most_together_ = 0;  // the most pieces that share a place, less one
  mutable std::mutex planting_;
  mutable std::map<double, DiscTree<Pieces>> trees_;  // by their bits
};

/// Adds to `psi` at real points what `add` adds at complex ones.
template <typename Add>
void add_as_lifted(std::span<const double> x, std::span<const double> y, double* psi, Add add) {
  constexpr int kBatch = kernels::kMaxOrder * kernels::kMaxOrder;
  const auto z = std::make_unique_for_overwrite<kernels::PlanePoints>();
  const auto values = std::make_unique_for_overwrite<kernels::Samples>();
  for (int first = 0; first < count(x); first += kBatch) {
    const int size = std::min(kBatch, count(x) - first);
    std::copy_n(&x[first], size, z->x.re);
    std::copy_n(&y[first], size, z->y.re);
    std::copy_n(psi + first, size, values->re);
    for (double* imaginary : {z->x.im, z->y.im, values->im}) std::fill_n(imaginary, size, 0.0);
    add(*z, size, *values);
    std::copy_n(values->re, size, psi + first);
  }
}

}  // namespace lefschetz::detail

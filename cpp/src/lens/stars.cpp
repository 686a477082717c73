#include "lens/stars.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <tuple>
#include <utility>

namespace lefschetz::detail {
namespace {

// These decide only speed and memory.
constexpr std::size_t kLeafStars = 60;  // a square with more near stars is divided
constexpr double kNodeRadius = 2.2;     // of its disc, over half its side
constexpr double kRootSize = 4;         // over the size of the field
constexpr std::size_t kCrowdedFocus = 40;
constexpr double kWiderFocus = 2.5;
constexpr int kCrowd = 16;  // see StarTree::clearance

/// Rewrites the series of `outer` for the disc of `inner`.
void shift_series(const StarsNear& outer, int terms, StarsNear& inner) {
  inner.series.clear();
  if (outer.series.empty()) return;
  const double scale = inner.disc.radius / outer.disc.radius;
  // Further terms would be far below rounding, and might be subnormal.
  const double useful = 3 + std::log(kEpsilon * kEpsilon) / std::log(0.65 * scale);
  inner.series.resize(std::min({terms, count(outer.series), static_cast<int>(useful)}));
  kernels::best().plane->shift_series(outer.series.data(), count(outer.series),
                                      (inner.disc.centre - outer.disc.centre) / outer.disc.radius,
                                      scale, count(inner.series), inner.series.data());
  inner.series[0].imag(0);
}

std::vector<Star> merged(std::vector<Star> stars) {
  std::ranges::sort(stars, {}, [](const Star& s) { return std::tuple(s.x, s.y, s.mass); });
  std::vector<Star> distinct;
  for (const Star& star : stars) {
    if (!distinct.empty() && position(distinct.back()) == position(star)) {
      distinct.back().mass += star.mass;
    } else {
      distinct.push_back(star);
    }
  }
  std::erase_if(distinct, [](const Star& s) { return s.mass == 0; });
  return distinct;
}

}  // namespace

SeriesRule series_rule(double bits) {
  constexpr double kTermsPerBit = 1.55;  // a term costs a tenth as much as a near star
  bits = std::clamp<double>(bits, 12, kernels::kMaxMoments);
  const int terms = std::min(static_cast<int>(kTermsPerBit * bits), kernels::kMaxMoments);
  return {std::exp2(bits / terms), terms, std::exp2(-bits)};
}

StarTree::StarTree(std::vector<Star> stars) : stars_(merged(std::move(stars))) {
  root_.stars.near.resize(stars_.size());
  std::iota(root_.stars.near.begin(), root_.stars.near.end(), 0);
  Complex& centre = root_.stars.disc.centre;
  for (const Star& star : stars_) centre += position(star) / static_cast<double>(stars_.size());
  for (const Star& star : stars_) {
    heaviest_ = std::max(heaviest_, std::abs(star.mass));
    root_.half = std::max(root_.half, kRootSize * modulus(position(star) - centre));
  }
}

void StarTree::narrow(const StarsNear& outer, SeriesRule rule, StarsNear& inner) const {
  const auto [centre, radius] = inner.disc;
  shift_series(outer, rule.terms, inner);
  // The near stars fill the list from its front, and the distant ones from its back.
  std::vector<int>& sorted = inner.near;
  sorted.resize(outer.near.size());
  const double reach2 = rule.distant * rule.distant * radius * radius;
  std::size_t near = 0;
  std::size_t end = sorted.size();
  for (const int index : outer.near) {
    const std::size_t is_near = abs2(position(stars_[index]) - centre) < reach2 ? 1 : 0;
    sorted[near] = sorted[end - 1] = index;
    near += is_near;
    end -= 1 - is_near;
  }
  if (near == sorted.size()) return;
  inner.series.resize(rule.terms);
  kernels::best().plane->expand_stars(stars_.data(), &sorted[near],
                                      static_cast<int>(sorted.size() - near), centre, radius,
                                      rule.terms, inner.series.data());
  sorted.resize(near);
  std::vector<Complex>& series = inner.series;
  while (series.size() > 1 && abs1(series.back()) < rule.negligible * heaviest_) series.pop_back();
}

const StarTree::Node* StarTree::quarter(const Node& node, Complex z) const {
  const Complex centre = node.stars.disc.centre;
  if (node.stars.near.size() <= kLeafStars || node.half <= 1e3 * kEpsilon * modulus(centre))
    return nullptr;
  const bool right = z.real() >= centre.real();
  const bool up = z.imag() >= centre.imag();
  const int k = (right ? 1 : 0) + (up ? 2 : 0);
  std::call_once(node.made.at(k), [&] {
    auto part = std::make_unique<Node>();
    part->half = 0.5 * node.half;
    part->stars.disc = {centre + part->half * Complex(right ? 1 : -1, up ? 1 : -1),
                        kNodeRadius * part->half};
    narrow(node.stars, {}, part->stars);
    part->stars.near.shrink_to_fit();
    node.quarters.at(k) = std::move(part);
  });
  return node.quarters.at(k).get();
}

const StarsNear& StarTree::holding(const Disc& disc) const {
  const Node* node = &root_;
  while (disc.radius < 0.5 * kNodeRadius * node->half) {
    const Node* next = quarter(*node, disc.centre);
    if (next == nullptr || !next->stars.disc.holds(disc)) break;
    node = next;
  }
  return node->stars;
}

double StarTree::clearance(Complex z) const {
  // From the smallest disc outward, until the stars that it leaves out cannot matter.
  for (double reach = 0;;) {
    const StarsNear& stars = holding({z, reach});
    const double listed = SeriesRule{}.distant * stars.disc.radius - modulus(z - stars.disc.centre);
    std::array<double, kCrowd> nearest{};
    nearest.fill(listed * listed);
    for (const int index : stars.near) {
      const double distance2 = abs2(position(stars_[index]) - z);
      // A star beyond twice the distance of the nearest cannot lower the result.
      if (distance2 >= std::min(nearest.back(), 4 * nearest.front())) continue;
      int k = kCrowd - 1;
      for (; k > 0 && nearest.at(k - 1) > distance2; --k) nearest.at(k) = nearest.at(k - 1);
      nearest.at(k) = distance2;
    }
    const double result = std::sqrt(std::min(nearest.front(), 0.25 * nearest.back()));
    if (2 * result < 0.999 * listed || &stars == &root_.stars) return result;
    reach = stars.disc.radius;
  }
}

const StarsNear& StarFocus::holding(const Disc& disc) const {
  std::size_t depth = depth_;
  while (depth > 0 && !nested_[depth - 1].disc.holds(disc)) --depth;
  if (depth > 0 && nested_[depth - 1].near.size() <= kLeafStars) return nested_[depth - 1];
  const StarsNear& from_tree = tree_->holding(disc);
  return depth > 0 && nested_[depth - 1].near.size() < from_tree.near.size() ? nested_[depth - 1]
                                                                             : from_tree;
}

const StarsNear& StarFocus::focus(const Disc& disc) {
  while (depth_ > 0 && !nested_[depth_ - 1].disc.holds(disc)) --depth_;
  // A wider disc, which the neighbours of this one can share, is narrowed first.
  const Disc wider{disc.centre, kWiderFocus * disc.radius};
  if (holding(disc).near.size() > kCrowdedFocus &&
      holding(disc).disc.holds({wider.centre, 1.2 * wider.radius}))
    narrowed(wider);
  return narrowed(disc);
}

const StarsNear& StarFocus::narrowed(const Disc& disc) {
  const StarsNear& outer = holding(disc);
  const double reach2 = rule_.distant * rule_.distant * disc.radius * disc.radius;
  const auto distant = std::ranges::count_if(outer.near, [&](int index) {
    return abs2(position(stars()[index]) - disc.centre) >= reach2;
  });
  // A new series pays if it takes in a few stars; the first one must also pay for its own sum.
  const int least = outer.series.empty() ? 2 + rule_.terms / 8 : 3 + count(outer.near) / 5;
  if (distant < least || !(disc.radius > 0)) return outer;
  if (depth_ == nested_.size()) nested_.emplace_back();
  StarsNear& inner = nested_[depth_++];
  inner.disc = disc;
  tree_->narrow(outer, rule_, inner);
  return inner;
}

StarJet distant_stars_at(const StarsNear& stars, Complex z) {
  if (stars.series.empty()) return {};
  const double scale = 1 / stars.disc.radius;
  const Complex t = scale * (z - stars.disc.centre);
  Complex value;
  Complex first;
  Complex second;
  for (int k = count(stars.series) - 1; k >= 0; --k) {
    second = product(second, t) + first;
    first = product(first, t) + value;
    value = product(value, t) + stars.series[k];
  }
  return {value.real(), scale * first, 2 * scale * scale * second};
}

StarJet star_at(const Star& star, Complex z) {
  const Complex offset = z - position(star);
  const Complex inverse = std::conj(offset) / abs2(offset);
  return {0.5 * star.mass * std::log(abs2(offset)), star.mass * inverse,
          -star.mass * product(inverse, inverse)};
}

}  // namespace lefschetz::detail

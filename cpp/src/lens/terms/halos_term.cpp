// Many NFW halos as one term, which a tree sums, and the gathering of a lens's halos.
#include <algorithm>
#include <cmath>
#include <utility>

#include "lens/plane_series.hpp"
#include "lens/terms/terms.hpp"
#include "lens/terms/tree_term.hpp"

namespace lefschetz::detail {
namespace {

// These decide only speed.
constexpr std::size_t kFewHalos = 12;  // up to this many are quicker one by one than in a tree
constexpr double kHaloTreeCost = 100;
// A distant halo lies beyond this many radii of a disc. Then |L| of `expand_halos` is at most 1.02,
// and its recurrence does not magnify rounding.
constexpr double kDistantHalo = 2.5;
constexpr double kBitsPerSample = 1.62;  // log2(pi / 1.02)

/// The tables of kernels::HaloExpansion.
struct SampledCircle {
  std::vector<Complex> factors, transform;
  std::vector<double> powers_of_log;

  explicit SampledCircle(int size)
      : transform(static_cast<std::size_t>(size) * size),
        powers_of_log(static_cast<std::size_t>(size) * (kernels::kMaxSeriesDegree + 1)) {
    for (int m = 0; m < size / 2; ++m) {
      factors.push_back(std::exp(std::polar(1.0, kPi * (2 * m + 1) / size)));
      for (int n = 0; n < size; ++n)
        transform[n * size + m] =
            std::polar(2.0 / size, kPi * ((2 * m + 1) * n % (2 * size)) / size);
    }
    powers_of_log[0] = 1;
    // From (1 - s) d(L^n)/ds = -n L^(n - 1).
    for (int j = 0; j < kernels::kMaxSeriesDegree; ++j) {
      for (int n = 1; n < size; ++n) {
        powers_of_log[(j + 1) * size + n] =
            (j * powers_of_log[j * size + n] - n * powers_of_log[j * size + n - 1]) / (j + 1);
      }
    }
  }
};

kernels::HaloExpansion halo_expansion(int degree) {
  static const std::vector<SampledCircle> circles = [] {
    std::vector<SampledCircle> all;
    for (int size = 2; size <= kernels::kMaxHaloSamples; size += 2) all.emplace_back(size);
    return all;
  }();
  const double samples = (degree + 2) * std::log2(kDistantHalo) / kBitsPerSample;
  const int pairs = std::min(static_cast<int>(std::ceil(samples / 2)), count(circles));
  const SampledCircle& circle = circles[pairs - 1];
  return {degree, 2 * pairs, circle.factors.data(), circle.transform.data(),
          circle.powers_of_log.data()};
}

Local sum_of_halos(const kernels::HaloList& halos, Position t) {
  const auto [value, slope, bend] = kernels::best().plane->halos_at(halos, t.x, t.y);
  return {value, {slope[0], slope[1]}, {bend[0], bend[1], bend[2]}};
}

class NearHalo final : public Deflector {
 public:
  explicit NearHalo(const Halo& halo) : halo_(halo) {}

  void deflect(std::span<const Position> t, std::span<Local> out) const override {
    constexpr int kOnly = 0;
    for (int k = 0; k < count(t); ++k) out[k] = sum_of_halos({&halo_, &kOnly, 1}, t[k]);
  }

  /// In scale radii, the mass within x is at most log(1 + x), and at most x^2 log(1 + 2 / x) / 2.
  /// The shear is at most 1 / 4 and at most that mass over x^2, and the third derivative is at most
  /// 4.4 times the shear over x.
  [[nodiscard]] Bounds within(const Disc& disc, double /*strength*/) const override {
    constexpr double kGreatestDeflection = 0.32;
    const double middle = modulus(disc.centre - Complex(halo_.x, halo_.y));
    const double nearest = std::max((middle - disc.radius) / halo_.scale, kLeastRadius);
    const double farthest = (middle + disc.radius) / halo_.scale + kLeastRadius;
    const double whole = std::log1p(halo_.truncation / halo_.scale);
    const double falling = std::min(std::log1p(nearest), whole) / nearest;
    const double rising = 0.5 * farthest * std::log1p(2 / farthest);
    const double unit = std::abs(halo_.mass) / halo_.scale;
    const double third = 4.4 * std::min(0.25, falling / nearest) / nearest;
    return {.second = 0.1 * unit / halo_.scale * std::min(rising, falling) / farthest,
            .third = middle > disc.radius ? unit * third / (halo_.scale * halo_.scale) : kInfinity,
            .greatest = unit * std::min({kGreatestDeflection, falling, rising})};
  }

 private:
  Halo halo_;
};

class HaloPieces {
 public:
  using Coefficient = double;
  using Near = Neighbourhood<double>;
  static constexpr std::size_t kLeafPieces = 60, kValuesPerSeries = 1200;

  explicit HaloPieces(std::vector<Halo> halos) : halos_(std::move(halos)) {
    points_.reserve(halos_.size());
    for (const Halo& halo : halos_) {
      points_.push_back({halo.x, halo.y, halo.mass});
      // Far out, a halo that is not truncated acts like several times its `mass`.
      const double size =
          std::abs(halo.mass) * std::log1p(std::min(halo.truncation / halo.scale, 1e3));
      largest_ = std::max(largest_, size);
      log_sizes_.push_back(std::log(size) / std::log(kDistantHalo));
    }
  }

  [[nodiscard]] const std::vector<Halo>& halos() const { return halos_; }
  [[nodiscard]] const std::vector<Star>& points() const { return points_; }
  [[nodiscard]] std::size_t size() const { return halos_.size(); }
  [[nodiscard]] double largest() const { return largest_; }
  [[nodiscard]] Complex centre(int k) const { return {points_[k].x, points_[k].y}; }
  [[nodiscard]] double clearance2(int k, Complex z) const { return abs2(centre(k) - z); }

  [[nodiscard]] SeriesRule rule(double bits) const {
    const auto degree = static_cast<int>(bits / std::log2(kDistantHalo));
    return {kDistantHalo, std::min(degree, kernels::kMaxSeriesDegree) + 1,
            bits < kAllBits ? largest_ * std::exp2(-bits - 2) : 0};
  }
  static int least_to_expand(const Near& /*outer*/, SeriesRule rule) { return 1 + rule.terms / 8; }
  static void shift(const Near& outer, SeriesRule rule, Near& inner) {
    PlaneSeries(outer.disc, outer.series).shift(inner.disc, rule.terms - 1, inner.series);
  }
  /// Light halos need fewer terms, so the halos are taken in classes of like mass.
  void expand(std::span<const int> some, SeriesRule rule, Near& inner) const {
    constexpr int kDegreesPerClass = 3;
    constexpr int kLeastDegree = 4;
    const double floor = std::log(rule.negligible) / std::log(kDistantHalo);
    const auto wanted = [&](int k) { return log_sizes_[k] - floor - 1; };
    std::vector<int> left(some.begin(), some.end());
    const double heaviest = wanted(std::ranges::max(left, {}, wanted));
    const auto top =
        static_cast<int>(std::clamp<double>(std::ceil(heaviest), kLeastDegree, rule.terms - 1));
    std::vector<Complex> total(static_cast<std::size_t>(top + 1) * (top + 1));
    std::vector<Complex> moments(total.size());
    std::span<int> rest = left;
    for (int degree = top; !rest.empty(); degree -= kDegreesPerClass) {
      const int next = degree - kDegreesPerClass;
      const auto is_heavy = [&](int k) { return next < kLeastDegree || wanted(k) > next; };
      const std::size_t heavy = std::partition(rest.begin(), rest.end(), is_heavy) - rest.begin();
      // Lighter ones fill the lanes that are left.
      const std::span alike = rest.first(std::min(rest.size(), (heavy + 3) / 4 * 4));
      rest = rest.subspan(alike.size());
      if (alike.empty()) continue;
      kernels::best().plane->expand_halos(listed(alike), inner.disc.centre, inner.disc.radius,
                                          halo_expansion(degree), moments.data());
      for (int j = 0; j <= degree; ++j) {
        for (int k = 0; k <= std::min(j, degree - j); ++k)
          total[j * (top + 1) + k] += moments[j * (degree + 1) + k];
      }
    }
    add_moments(total, top, inner.series);
    drop_negligible(rule.negligible, inner.series);
  }

  [[nodiscard]] Local local(const Near& sum, Position t) const {
    return PlaneSeries(sum.disc, sum.series).at(t) += sum_of_halos(listed(sum.near), t);
  }
  double add_lifted(const Near& sum, const Place& place, const kernels::PlanePoints& z, int size,
                    kernels::Samples& psi) const {
    return PlaneSeries(sum.disc, sum.series).add_lifted(place, z, size, psi) +
           kernels::best().plane->add_halos(listed(sum.near), place.for_kernels(), z, size, psi);
  }
  void add_real(const Near& sum, std::span<const double> x, std::span<const double> y,
                double* psi) const {
    add_as_lifted(x, y, psi, [&](const auto& z, int size, auto& values) {
      add_lifted(sum, {}, z, size, values);
    });
  }
  void for_each_deflector(const Near& sum, const std::function<void(const Deflector&)>& use) const {
    use(PlaneSeries(sum.disc, sum.series));
    for (const int index : sum.near) use(NearHalo(halos_[index]));
  }
  [[nodiscard]] NearPoints near_points(const Near& sum) const { return {points_, sum.near}; }

 private:
  [[nodiscard]] kernels::HaloList listed(std::span<const int> some) const {
    return {halos_.data(), some.data(), count(some)};
  }

  std::vector<Halo> halos_;
  std::vector<Star> points_;
  std::vector<double> log_sizes_;  // to the base kDistantHalo
  double largest_ = 0;
};

/// The halo as a term of its own. Its profile is that of unit scale.
PlacedTerm lone_halo(const Halo& halo) {
  return {halo_term(1, halo.truncation / halo.scale),
          {halo.mass, {halo.x, halo.y}, {1 / halo.scale, 0, 0, 1 / halo.scale}}};
}

Facts halos_facts(std::span<const Halo> halos) {
  Facts facts;
  facts.scale = std::ranges::max(halos, {}, &Halo::scale).scale;
  facts.is_mass = facts.has_tree = true;
  facts.has_rays = false;
  facts.cost = kHaloTreeCost;
  return facts;
}

class HalosTerm final : public TreeTerm<HaloPieces> {
 public:
  HalosTerm(Facts facts, std::vector<Halo> halos)
      : TreeTerm(std::move(facts), HaloPieces(std::move(halos))) {}

  [[nodiscard]] std::span<const Star> points() const override { return pieces().points(); }
  [[nodiscard]] std::span<const Halo> halos() const override { return pieces().halos(); }
  void add_to_ray(Shape& ray, double weight, Position start, Position step) const override {
    for (const Halo& halo : halos()) {
      const auto [term, place] = lone_halo(halo);
      term->add_to_ray(ray, weight * place.weight, place.own(start), times(place.matrix, step));
    }
  }
};

}  // namespace

Terms halos_terms(std::vector<Halo> halos) {
  std::erase_if(halos, [](const Halo& halo) { return halo.mass == 0; });
  Terms terms;
  if (halos.size() <= kFewHalos) {
    std::ranges::transform(halos, std::back_inserter(terms), lone_halo);
  } else {
    Facts facts = halos_facts(halos);
    terms.push_back({std::make_shared<HalosTerm>(std::move(facts), std::move(halos))});
  }
  return terms;
}

std::vector<Halo> round_halos(const PlacedTerm& placed) {
  const auto& [term, place] = placed;
  std::vector<Halo> halos;
  if (!is_isotropic(gram(place.matrix))) return halos;
  const double shrinking = stretch_of(place.matrix);
  for (const auto& [x, y, mass, scale, truncation] : term->halos()) {
    const Position at = place.in_plane(Position{x, y});
    halos.push_back({at.x, at.y, place.weight * mass, scale / shrinking, truncation / shrinking});
  }
  return halos;
}

Terms with_halos_gathered(Terms terms) {
  std::vector<Halo> all;
  Terms others;
  for (const PlacedTerm& placed : terms) {
    const std::vector<Halo> own = round_halos(placed);
    if (own.empty()) others.push_back(placed);
    all.insert(all.end(), own.begin(), own.end());
  }
  // Halos with one centre are left as they are, since they may make a round lens.
  const bool is_concentric =
      std::ranges::all_of(all, [&](const Halo& h) { return h.x == all[0].x && h.y == all[0].y; });
  if (all.size() <= kFewHalos || others.size() + 1 == terms.size() || is_concentric) return terms;
  std::ranges::move(halos_terms(std::move(all)), std::back_inserter(others));
  return others;
}

}  // namespace lefschetz::detail

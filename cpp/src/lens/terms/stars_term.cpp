// Many point masses as one term, which a tree sums, and the gathering of a lens's point masses.
#include <algorithm>
#include <cmath>
#include <map>
#include <mutex>
#include <optional>
#include <utility>

#include "lens/stars.hpp"
#include "lens/terms/terms.hpp"

namespace lefschetz::detail {
namespace {

// These decide only speed.
constexpr std::size_t kFewStars = 12;  // up to this many are quicker one by one than in a tree
constexpr double kTreeCost = 40;

/// psi = -Re f. The Hessian of Re f is (a, -b; -b, -a), where f'' = a + i b.
Local local_of(const StarJet& f) {
  return {-f.value,
          {-f.first.real(), f.first.imag()},
          {-f.second.real(), f.second.imag(), f.second.real()}};
}

class NearStar final : public Deflector {
 public:
  explicit NearStar(const Star& star) : star_(star) {}

  void deflect(std::span<const Position> t, std::span<Local> out) const override {
    for (int k = 0; k < count(t); ++k) out[k] = local_of(star_at(star_, as_complex(t[k])));
  }
  [[nodiscard]] Bounds within(const Disc& disc, double /*strength*/) const override {
    const double middle = modulus(disc.centre - position(star_));
    const double nearest = std::max(middle - disc.radius, 0.0);
    const double farthest = middle + disc.radius;
    const double mass = std::abs(star_.mass);
    return {mass / (farthest * farthest), 2 * mass / (nearest * nearest * nearest), mass / farthest,
            mass / nearest, mass};
  }

 private:
  Star star_;
};

class DistantStars final : public Deflector {
 public:
  explicit DistantStars(const StarsNear& stars) : stars_(&stars) {}

  void deflect(std::span<const Position> t, std::span<Local> out) const override {
    for (int k = 0; k < count(t); ++k)
      out[k] = local_of(distant_stars_at(*stars_, as_complex(t[k])));
  }
  /// Only the third derivative is bounded, since the series is smooth throughout its disc.
  [[nodiscard]] Bounds within(const Disc& disc, double /*strength*/) const override {
    const double radius = stars_->disc.radius;
    const double reach = (modulus(disc.centre - stars_->disc.centre) + disc.radius) / radius;
    double third = 0;
    for (int k = count(stars_->series) - 1; k >= 3; --k) {
      third = third * reach + k * (k - 1) * (k - 2) * abs1(stars_->series[k]);
    }
    return {.third = third / (radius * radius * radius)};
  }

 private:
  const StarsNear* stars_;
};

class StarsView final : public TermView {
 public:
  StarsView(const StarTree& tree, const Place& place, SeriesRule rule)
      : focus_(tree, rule), place_(place), near_(&focus_.holding({})) {}

  void focus(const Disc& disc, bool many) override {
    near_ = many ? &focus_.focus(disc) : &focus_.holding(disc);
  }
  [[nodiscard]] NearPoints near_points() const override {
    return {focus_.stars(), near_->near, near_->series.empty() ? kInfinity : near_->disc.radius};
  }
  double add_lifted(const kernels::PlanePoints& z, int size, kernels::Samples& psi) override {
    const auto& [weight, centre, m] = place_;
    const kernels::Place place{weight, centre.x, centre.y, {m[0], m[1], m[2], m[3]}};
    return kernels::best().plane->add_stars(sum_of(*near_, focus_.stars()), place, z, size, psi);
  }
  void for_each_deflector(const std::function<void(const Deflector&)>& use) const override {
    if (!near_->series.empty()) use(DistantStars(*near_));
    for (const int index : near_->near) use(NearStar(focus_.stars()[index]));
  }

  static kernels::StarSum sum_of(const StarsNear& stars, std::span<const Star> all) {
    return {all.data(),          stars.near.data(), count(stars.near),    stars.series.data(),
            count(stars.series), stars.disc.centre, 1 / stars.disc.radius};
  }

 private:
  StarFocus focus_;
  Place place_;
  const StarsNear* near_;
};

/// Adds the stars at some points, which are halved while their disc holds many stars.
void add_sampled_stars(StarFocus& focus, std::span<const double> x, std::span<const double> y,
                       double* psi) {     // NOLINT(misc-no-recursion)
  constexpr std::size_t kManyStars = 40;  // it decides only the speed
  constexpr std::size_t kLanes = kernels::kMaxLanes;
  const auto [left, right] = std::ranges::minmax(x);
  const auto [bottom, top] = std::ranges::minmax(y);
  const Complex middle{0.5 * (left + right), 0.5 * (bottom + top)};
  const StarsNear& stars = focus.focus({middle, 0.501 * std::hypot(right - left, top - bottom)});
  if (stars.near.size() > kManyStars && x.size() >= 4 * kLanes) {
    const std::size_t half = x.size() / (2 * kLanes) * kLanes;
    add_sampled_stars(focus, x.first(half), y.first(half), psi);
    add_sampled_stars(focus, x.subspan(half), y.subspan(half), psi + half);
    return;
  }
  kernels::best().add_real_stars(StarsView::sum_of(stars, focus.stars()), x.data(), y.data(),
                                 count(x), psi);
}

Facts stars_facts() {
  Facts facts;
  facts.is_mass = true;
  facts.has_rays = false;
  facts.cost = kTreeCost;
  return facts;
}

class StarsTerm final : public Term {
 public:
  explicit StarsTerm(std::vector<Star> stars) : Term(stars_facts()), tree_(std::move(stars)) {}

  [[nodiscard]] std::span<const Star> points() const override { return tree_.stars(); }
  [[nodiscard]] std::span<const Star> point_masses() const override { return tree_.stars(); }
  [[nodiscard]] double distance_to_points(Position t) const override {
    return tree_.clearance(as_complex(t));
  }

  void local(std::span<const Position> t, std::span<Local> out) const override {
    constexpr int kBatch = 16;  // neighbours in the list tend to be neighbours in the plane
    StarFocus focus(tree_);
    for (int k = 0; k < count(t); ++k) {
      const Complex z = as_complex(t[k]);
      if (k % kBatch == 0) {
        const Complex last = as_complex(t[std::min(k + kBatch, count(t)) - 1]);
        focus.focus({0.5 * (z + last), 0.6 * modulus(last - z)});
      }
      const StarsNear& stars = focus.holding({z, 0});
      StarJet f = distant_stars_at(stars, z);
      for (const int index : stars.near) f += star_at(tree_.stars()[index], z);
      out[k] = local_of(f);
    }
  }
  void add_samples(const Place& place, std::span<const double> x, std::span<const double> y,
                   double* psi) const override {
    std::vector<double> across(x.size());
    std::vector<double> up(x.size());
    std::vector<double> own(x.size());
    for (std::size_t k = 0; k < x.size(); ++k) {
      const Position t = place.own({x[k], y[k]});
      across[k] = t.x;
      up[k] = t.y;
    }
    StarFocus focus(tree_);
    add_sampled_stars(focus, across, up, own.data());
    for (std::size_t k = 0; k < x.size(); ++k) psi[k] += place.weight * own[k];
  }
  [[nodiscard]] std::unique_ptr<TermView> view(const Place& place, double allowed) const override {
    // Term k of a series is divided by k, and few stars lie at the very limit.
    constexpr double kSpareBits = 4;
    const double bits = std::log2(1 + std::abs(place.weight) * tree_.heaviest() / allowed);
    return std::make_unique<StarsView>(tree_, place,
                                       allowed > 0 ? series_rule(bits - kSpareBits) : SeriesRule{});
  }
  void add_to_ray(Shape& ray, double weight, Position start, Position step) const override {
    const SharedProfile point_mass = named_profile("point-mass");
    for (const auto& [x, y, mass] : tree_.stars())
      ray.add(point_mass, passing(weight * mass, start - Position{x, y}, step));
  }

 private:
  StarTree tree_;
};

/// The triangular matrix of unit determinant that gives the same lengths, but for a factor.
Matrix stretch_in(const Matrix& matrix) {
  const Curvature squared = gram(matrix);
  if (is_isotropic(squared)) return kIdentity;
  const double area = std::abs(determinant(matrix));
  const double first = std::sqrt(squared.xx / area);
  return {first, squared.xy / area / first, 0, 1 / first};
}

}  // namespace

SharedTerm stars_term(std::vector<Star> stars) {
  return std::make_shared<StarsTerm>(std::move(stars));
}

Terms with_stars_gathered(Terms terms) {
  std::size_t total = 0;
  for (const auto& [term, place] : terms) total += term->point_masses().size();
  // |matrix v| = scale |stretch v|, and the logarithm of the scale is a constant.
  std::map<Matrix, std::vector<Star>> fields;
  double level = 0;
  Terms gathered;
  for (PlacedTerm& placed : terms) {
    const auto& [term, place] = placed;
    const std::span<const Star> stars = term->point_masses();
    const bool is_as_wanted = total <= kFewStars ? term->points().empty() : stars.size() == total;
    if (stars.empty() || is_as_wanted) {
      gathered.push_back(std::move(placed));
    } else if (total <= kFewStars) {
      static const SharedTerm one = round_term(named_profile("point-mass"), true);
      for (const auto& [x, y, mass] : stars)
        gathered.push_back(
            {one, {place.weight * mass, place.in_plane(Position{x, y}), place.matrix}});
    } else {
      const Matrix stretch = stretch_in(place.matrix);
      const double log_scale = 0.5 * std::log(std::abs(determinant(place.matrix)));
      std::vector<Star>& field = fields[stretch];
      for (const auto& [x, y, mass] : stars) {
        const Position at = times(stretch, place.in_plane(Position{x, y}));
        field.push_back({at.x, at.y, place.weight * mass});
        level -= place.weight * mass * log_scale;
      }
    }
  }
  for (auto& [stretch, stars] : fields)
    gathered.push_back({stars_term(std::move(stars)), {1, {}, stretch}});
  // A catalogue whose masses all cancel is nothing.
  std::erase_if(gathered, [](const PlacedTerm& placed) {
    const Facts& facts = placed.term->facts();
    return facts.is_mass && !facts.has_rays && facts.features.empty() &&
           placed.term->points().empty();
  });
  if (level != 0) gathered.push_back({quadratic_term({}, level)});
  return gathered;
}

}  // namespace lefschetz::detail

// Many point masses as one term, which a tree sums, and the gathering of a lens's point masses.
// Positions are written as complex numbers, so that psi = -Re f, where f is the sum of
// mass log(z - star). Within a disc, the distant stars' share of f is one Taylor series in z.
#include <algorithm>
#include <cmath>
#include <map>
#include <tuple>
#include <utility>

#include "lens/terms/terms.hpp"
#include "lens/terms/tree_term.hpp"

namespace lefschetz::detail {
namespace {

// These decide only speed.
constexpr std::size_t kFewStars = 12;  // up to this many are quicker one by one than in a tree
constexpr double kTreeCost = 40;

using StarsNear = Neighbourhood<Complex>;  // the constant term of its series is real

Complex position(const Star& star) { return {star.x, star.y}; }

/// psi from Re f, f' and f''. The Hessian of Re f is (a, -b; -b, -a), where f'' = a + i b.
Local local_of(double value, Complex first, Complex second) {
  return {-value, {-first.real(), first.imag()}, {-second.real(), second.imag(), second.real()}};
}

Local star_at(const Star& star, Position t) {
  const Complex offset = as_complex(t) - position(star);
  const Complex inverse = std::conj(offset) / abs2(offset);
  return local_of(0.5 * star.mass * std::log(abs2(offset)), star.mass * inverse,
                  -star.mass * product(inverse, inverse));
}

Local distant_stars_at(const StarsNear& stars, Position at) {
  if (stars.series.empty()) return {};
  const double scale = 1 / stars.disc.radius;
  const Complex t = scale * (as_complex(at) - stars.disc.centre);
  Complex value;
  Complex first;
  Complex second;
  for (int k = count(stars.series) - 1; k >= 0; --k) {
    second = product(second, t) + first;
    first = product(first, t) + value;
    value = product(value, t) + stars.series[k];
  }
  return local_of(value.real(), scale * first, 2 * scale * scale * second);
}

class NearStar final : public Deflector {
 public:
  explicit NearStar(const Star& star) : star_(star) {}

  void deflect(std::span<const Position> t, std::span<Local> out) const override {
    for (int k = 0; k < count(t); ++k) out[k] = star_at(star_, t[k]);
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
    for (int k = 0; k < count(t); ++k) out[k] = distant_stars_at(*stars_, t[k]);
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

class StarPieces {
 public:
  using Coefficient = Complex;
  static constexpr std::size_t kLeafPieces = 60, kValuesPerSeries = 1500;

  /// Stars at one place are merged, and those without mass are left out.
  explicit StarPieces(std::vector<Star> stars) {
    std::ranges::sort(stars, {}, [](const Star& s) { return std::tuple(s.x, s.y, s.mass); });
    for (const Star& star : stars) {
      if (!stars_.empty() && position(stars_.back()) == position(star)) {
        stars_.back().mass += star.mass;
      } else {
        stars_.push_back(star);
      }
    }
    std::erase_if(stars_, [](const Star& s) { return s.mass == 0; });
    for (const Star& star : stars_) heaviest_ = std::max(heaviest_, std::abs(star.mass));
  }

  [[nodiscard]] const std::vector<Star>& stars() const { return stars_; }
  [[nodiscard]] std::size_t size() const { return stars_.size(); }
  [[nodiscard]] double largest() const { return heaviest_; }
  [[nodiscard]] Complex centre(int k) const { return position(stars_[k]); }
  [[nodiscard]] double clearance2(int k, Complex z) const { return abs2(centre(k) - z); }

  /// Its `distant` is at least 1.55.
  [[nodiscard]] SeriesRule rule(double bits) const {
    constexpr double kTermsPerBit = 1.55;  // a term costs a tenth as much as a near star
    const int terms = std::min(static_cast<int>(kTermsPerBit * bits), kernels::kMaxMoments);
    return {std::exp2(bits / terms), terms, bits < kAllBits ? heaviest_ * std::exp2(-bits) : 0};
  }
  /// The first series must also pay for its own sum.
  static int least_to_expand(const StarsNear& outer, SeriesRule rule) {
    return outer.series.empty() ? 2 + rule.terms / 8 : 3 + count(outer.near) / 5;
  }
  static void shift(const StarsNear& outer, SeriesRule rule, StarsNear& inner) {
    const double scale = inner.disc.radius / outer.disc.radius;
    // Further terms would be far below rounding, and might be subnormal.
    const double useful = 3 + std::log(kEpsilon * kEpsilon) / std::log(0.65 * scale);
    inner.series.resize(std::min({rule.terms, count(outer.series), static_cast<int>(useful)}));
    kernels::best().plane->shift_series(outer.series.data(), count(outer.series),
                                        (inner.disc.centre - outer.disc.centre) / outer.disc.radius,
                                        scale, count(inner.series), inner.series.data());
    inner.series[0].imag(0);
  }
  void expand(std::span<const int> some, SeriesRule rule, StarsNear& inner) const {
    std::vector<Complex>& series = inner.series;
    series.resize(rule.terms);
    kernels::best().plane->expand_stars(stars_.data(), some.data(), count(some), inner.disc.centre,
                                        inner.disc.radius, rule.terms, series.data());
    while (series.size() > 1 && abs1(series.back()) < rule.negligible) series.pop_back();
  }

  [[nodiscard]] Local local(const StarsNear& sum, Position t) const {
    Local total = distant_stars_at(sum, t);
    for (const int index : sum.near) total += star_at(stars_[index], t);
    return total;
  }
  double add_lifted(const StarsNear& sum, const Place& place, const kernels::PlanePoints& z,
                    int size, kernels::Samples& psi) const {
    return kernels::best().plane->add_stars(for_kernels(sum), place.for_kernels(), z, size, psi);
  }
  void add_real(const StarsNear& sum, std::span<const double> x, std::span<const double> y,
                double* psi) const {
    kernels::best().add_real_stars(for_kernels(sum), x.data(), y.data(), count(x), psi);
  }
  void for_each_deflector(const StarsNear& sum,
                          const std::function<void(const Deflector&)>& use) const {
    if (!sum.series.empty()) use(DistantStars(sum));
    for (const int index : sum.near) use(NearStar(stars_[index]));
  }
  [[nodiscard]] NearPoints near_points(const StarsNear& sum) const { return {stars_, sum.near}; }

 private:
  [[nodiscard]] kernels::StarSum for_kernels(const StarsNear& sum) const {
    return {stars_.data(),     sum.near.data(), count(sum.near),    sum.series.data(),
            count(sum.series), sum.disc.centre, 1 / sum.disc.radius};
  }

  std::vector<Star> stars_;
  double heaviest_ = 0;
};

Facts stars_facts() {
  Facts facts;
  facts.is_mass = facts.has_tree = true;
  facts.has_rays = false;
  facts.cost = kTreeCost;
  return facts;
}

class StarsTerm final : public TreeTerm<StarPieces> {
 public:
  explicit StarsTerm(std::vector<Star> stars)
      : TreeTerm(stars_facts(), StarPieces(std::move(stars))) {}

  [[nodiscard]] std::span<const Star> points() const override { return pieces().stars(); }
  [[nodiscard]] std::span<const Star> point_masses() const override { return points(); }
  void add_to_ray(Shape& ray, double weight, Position start, Position step) const override {
    const SharedProfile point_mass = named_profile("point-mass");
    for (const auto& [x, y, mass] : points())
      ray.add(point_mass, passing(weight * mass, start - Position{x, y}, step));
  }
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

// A long sum of any terms as one term, which a tree sums. Its pieces are the runs of terms that
// share a centre, such as the profiles of an elliptical mass.
#include <algorithm>
#include <cmath>
#include <limits>
#include <map>
#include <utility>

#include "lens/plane_series.hpp"
#include "lens/terms/terms.hpp"
#include "lens/terms/tree_term.hpp"

namespace lefschetz::detail {
namespace {

// These decide only speed.
constexpr int kLongSum = 200;    // pieces; fewer are quicker one by one than in a tree
constexpr int kPiecesNear = 40;  // a value costs about as much as so many pieces
constexpr int kMostForRays = 1000;
// A piece is distant from a disc if its clearance exceeds this many radii.
constexpr double kDistantPiece = 2.5;

/// A piece of a term, as it stands in the sum, without the term's constant.
class PlacedPiece final : public Deflector {
 public:
  PlacedPiece(const Deflector& own, const Place& place, double level)
      : own_(&own), place_(place), level_(level) {}

  void deflect(std::span<const Position> t, std::span<Local> out) const override {
    for (int k = 0; k < count(t); ++k) {
      const Position own = place_.own(t[k]);
      own_->deflect({&own, 1}, out.subspan(k, 1));
      out[k].value -= level_;
      out[k] = place_.in_plane(out[k]);
    }
  }
  [[nodiscard]] Bounds within(const Disc& disc, double strength) const override {
    const double weight = std::abs(place_.weight);
    const double stretch = stretch_of(place_.matrix);
    const double area = std::abs(determinant(place_.matrix));
    const Position centre = place_.own({disc.centre.real(), disc.centre.imag()});
    const Bounds own =
        own_->within({as_complex(centre), stretch * disc.radius}, strength * weight * area);
    return {weight * stretch * stretch * own.second,
            weight * stretch * stretch * stretch * own.third,
            weight * area / stretch * own.least,
            weight * stretch * own.greatest,
            weight * own.mass,
            own.is_at_tip};
  }

 private:
  const Deflector* own_;
  Place place_;
  double level_;
};

/// The constants of all terms.
class Level final : public Deflector {
 public:
  explicit Level(double level) : level_(level) {}
  void deflect(std::span<const Position> t, std::span<Local> out) const override {
    std::fill_n(out.begin(), t.size(), Local{level_, {}, {}});
  }
  [[nodiscard]] Bounds within(const Disc& /*disc*/, double /*strength*/) const override {
    return {};
  }

 private:
  double level_;
};

class AnyPieces {
 public:
  using Coefficient = double;
  using Near = Neighbourhood<double>;
  static constexpr std::size_t kLeafPieces = 50, kValuesPerSeries = 4000;

  explicit AnyPieces(std::vector<Terms> runs) : runs_(std::move(runs)) {
    for (const Terms& run : runs_) {
      std::vector<Feature>& own = features_.emplace_back();
      double weight = 0;
      for (const PlacedTerm& placed : run) {
        std::ranges::copy(placed.features(), std::back_inserter(own));
        weight += std::abs(placed.place.weight);
        level_ += placed.place.weight * placed.term->facts().level;
      }
      std::vector<double>& shares = shares_.emplace_back();
      for (const Feature& f : own) shares.push_back(1 / (stretch_of(f.matrix) * f.fineness));
      largest_ = std::max(largest_, weight);
    }
  }

  [[nodiscard]] const std::vector<Terms>& runs() const { return runs_; }
  [[nodiscard]] std::size_t size() const { return runs_.size(); }
  [[nodiscard]] Complex centre(int k) const { return as_complex(runs_[k][0].place.centre); }
  /// A weight says little about the size of a term, which may grow with the distance.
  [[nodiscard]] double largest() const { return 1e3 * largest_; }
  /// Within a disc, the real and the imaginary part of a point add up to at most sqrt(2) radii.
  [[nodiscard]] double clearance2(int k, Complex z) const {
    double least = kInfinity;
    for (int n = 0; n < count(features_[k]); ++n) {
      const Feature& f = features_[k][n];
      const double radius = length(times(f.matrix, Position{z.real(), z.imag()} - f.centre));
      least = std::min(least, shares_[k][n] * length({std::max(radius - f.radius, 0.0), f.width}));
    }
    return 0.5 * least * least;
  }

  static SeriesRule rule(double bits) {
    const auto terms = static_cast<int>(bits / std::log2(1.2 * kDistantPiece)) + 1;
    return {kDistantPiece, std::min(terms, kernels::kMaxOrder)};
  }
  /// A series costs a thousand values of each piece, so only the tree's own pay.
  static int least_to_expand(const Near& /*outer*/, SeriesRule /*rule*/) {
    return std::numeric_limits<int>::max();
  }
  static void shift(const Near& outer, SeriesRule rule, Near& inner) {
    PlaneSeries(outer.disc, outer.series).shift(inner.disc, rule.terms - 1, inner.series);
  }
  /// Each piece is sampled about as far out as it allows, or rounding would spoil the derivatives.
  void expand(std::span<const int> some, SeriesRule rule, Near& inner) const {
    std::map<int, std::vector<int>> by_widening;
    for (const int k : some) {
      const double room = std::sqrt(clearance2(k, inner.disc.centre)) / inner.disc.radius;
      by_widening[2 * std::max(0, std::ilogb(room / rule.distant) / 2)].push_back(k);
    }
    for (const auto& [doublings, alike] : by_widening)
      add_sampled(alike, rule.terms, std::ldexp(1.0, doublings), inner);
  }

  [[nodiscard]] Local local(const Near& sum, Position x) const {
    Local total = PlaneSeries(sum.disc, sum.series).at(x);
    for_each_term(sum.near, [&](const Term& term, const Place& place) {
      const Position t = place.own(x);
      Local own;
      term.local({&t, 1}, {&own, 1});
      own.value -= term.facts().level;
      total += place.in_plane(own);
    });
    total.value += level_;
    return total;
  }
  /// A long sum is made from terms in their final places, so it needs no place of its own.
  double add_lifted(const Near& sum, const Place& /*place*/, const kernels::PlanePoints& z,
                    int size, kernels::Samples& psi) const {
    return PlaneSeries(sum.disc, sum.series).add_lifted({}, z, size, psi) +
           add_terms(sum.near, z, size, psi);
  }
  void add_real(const Near& sum, std::span<const double> x, std::span<const double> y,
                double* psi) const {
    add_as_lifted(x, y, psi, [&](const auto& z, int size, auto& values) {
      PlaneSeries(sum.disc, sum.series).add_lifted({}, z, size, values);
    });
    double level = level_;
    for_each_term(sum.near, [&](const Term& term, const Place& place) {
      term.add_samples(place, x, y, psi);
      level -= place.weight * term.facts().level;
    });
    for (std::size_t k = 0; k < x.size(); ++k) psi[k] += level;
  }
  void for_each_deflector(const Near& sum, const std::function<void(const Deflector&)>& use) const {
    use(PlaneSeries(sum.disc, sum.series));
    use(Level(level_));
    for_each_term(sum.near, [&](const Term& term, const Place& place) {
      term.view(place, 0)->for_each_deflector(
          [&](const Deflector& own) { use(PlacedPiece(own, place, term.facts().level)); });
    });
  }
  [[nodiscard]] NearPoints near_points(const Near& sum) const {
    return {.all = {}, .near = sum.near, .features = features_};
  }

 private:
  template <typename Use>
  void for_each_term(std::span<const int> some, Use use) const {
    for (const int k : some) {
      for (const auto& [term, place] : runs_[k]) use(*term, place);
    }
  }

  double add_terms(std::span<const int> some, const kernels::PlanePoints& z, int size,
                   kernels::Samples& psi) const {
    double summands = 0;
    for_each_term(some, [&](const Term& term, const Place& place) {
      summands += term.view(place, 0)->add_lifted(z, size, psi);
    });
    return summands;
  }

  /// The Taylor coefficients in x + i y and x - i y are the Fourier transform of samples at which
  /// each of the two runs round a circle, `widening` times as wide as the disc.
  void add_sampled(std::span<const int> some, int side, double widening, Near& inner) const {
    std::vector<Complex> turn(side);
    for (int m = 0; m < side; ++m) turn[m] = std::polar(1.0, 2 * kPi * m / side);
    const auto z = std::make_unique<kernels::PlanePoints>();
    const auto psi = std::make_unique<kernels::Samples>();
    const double half = 0.5 * widening * inner.disc.radius;
    for (int k = 0; k < side * side + kernels::kMaxLanes; ++k) {
      const Complex u = half * turn[k / side % side];
      const Complex v = half * turn[k % side];
      z->x.re[k] = inner.disc.centre.real() + (u + v).real();
      z->x.im[k] = (u + v).imag();
      z->y.re[k] = inner.disc.centre.imag() + (u - v).imag();
      z->y.im[k] = (v - u).real();
    }
    add_terms(some, *z, side * side, *psi);

    const Complex first(psi->re[0], psi->im[0]);  // it is taken out, so that it rounds nothing
    std::vector<Complex> moments(static_cast<std::size_t>(side) * side);
    for (int k = 0; 2 * k < side; ++k) {
      for (int m = 0; m < side; ++m) {
        Complex row;
        for (int n = 0; n < side; ++n) {
          const Complex value(psi->re[m * side + n], psi->im[m * side + n]);
          row += product(value - first, std::conj(turn[k * n % side]));
        }
        for (int j = k; j + k < side; ++j)
          moments[j * side + k] += product(row, std::conj(turn[j * m % side]));
      }
      for (int j = k; j + k < side; ++j)
        moments[j * side + k] *= std::pow(widening, -j - k) / (side * side);
    }
    moments[0] += first;
    add_moments(moments, side - 1, inner.series);
  }

  std::vector<Terms> runs_;
  std::vector<std::vector<Feature>> features_;  // of each run
  std::vector<std::vector<double>> shares_;     // a unit of each feature's frame, at the least
  double level_ = 0, largest_ = 0;
};

Facts long_sum_facts(std::span<const Terms> runs) {
  Facts facts;
  facts.has_tree = facts.fades = true;
  facts.has_rays = count(runs) <= kMostForRays;
  facts.scale = facts.cost = 0;
  for (const Terms& run : runs) {
    for (const PlacedTerm& placed : run) {
      const auto& [term, place] = placed;
      const Facts& own = term->facts();
      std::ranges::copy(placed.features(), std::back_inserter(facts.features));
      facts.scale = std::max(facts.scale, own.scale / stretch_of(place.matrix));
      facts.level += place.weight * own.level;
      facts.fades = facts.fades && own.fades;
      facts.is_mass = facts.is_mass || own.is_mass;
      facts.has_rays = facts.has_rays && own.has_rays;
      facts.fit_error += std::abs(place.weight) * own.fit_error;
      facts.cost += own.cost * kPiecesNear / count(runs);
    }
  }
  return facts;
}

class LongSum final : public TreeTerm<AnyPieces> {
 public:
  LongSum(Facts facts, std::vector<Terms> runs)
      : TreeTerm(std::move(facts), AnyPieces(std::move(runs))) {}

  void add_to_ray(Shape& ray, double weight, Position start, Position step) const override {
    for (const Terms& run : pieces().runs()) {
      for (const auto& [term, place] : run)
        term->add_to_ray(ray, weight * place.weight, place.own(start), times(place.matrix, step));
    }
  }
};

}  // namespace

Terms with_long_sum_gathered(Terms terms) {
  if (count(terms) < kLongSum) return terms;
  Terms others;
  std::vector<Terms> runs;
  for (const PlacedTerm& placed : terms) {
    const Facts& facts = placed.term->facts();
    const bool continues =
        !runs.empty() && length(runs.back()[0].place.centre - placed.place.centre) == 0;
    // A term without features is singular between those of its run, or else nowhere.
    if (facts.has_tree || !facts.is_localised || norm(facts.curvature) != 0 ||
        !placed.term->point_masses().empty() || (facts.features.empty() && !continues)) {
      others.push_back(placed);
      continue;
    }
    if (!continues) runs.emplace_back();
    runs.back().push_back(placed);
  }
  if (count(runs) < kLongSum) return terms;
  Facts facts = long_sum_facts(runs);
  others.push_back({std::make_shared<LongSum>(std::move(facts), std::move(runs))});
  return others;
}

}  // namespace lefschetz::detail

// A distant piece is a short Taylor series in u = x + i y and v = x - i y, so it sees only the
// first moments of the weighted points. A few points on a circle in u and one in v have the same
// moments, and stand in for all. The points are halved, again and again, until few pieces are near.
#include <algorithm>
#include <array>
#include <cmath>
#include <memory>
#include <utility>

#include "lens/variation.hpp"

namespace lefschetz::detail {
namespace {

constexpr double kDistantRadii = 3;   // each term of a series is this many times smaller
constexpr int kForMultiplePoles = 5;  // further terms, since those of such a pole grow at first
// These decide only the speed.
constexpr std::size_t kFewPieces = 4, kLeastLeaf = 128;
constexpr int kPointsAtOnce = 256;

using WeightedPoints = std::vector<WeightedPoint>;

/// What the series of some pieces depend on.
enum class Dependence : std::uint8_t {
  kOnLine,    // u = v
  kHarmonic,  // a function of u plus one of v, as for a round point mass
  kGeneral,
};

std::array<Complex, 2> offsets_from(Complex centre, const WeightedPoint& point) {
  const Complex along = point.x - centre.real();
  const Complex across(-point.y.imag(), point.y.real() - centre.imag());
  return {along + across, along - across};
}

class SumOverPoints {
 public:
  SumOverPoints(Dependence dependence, int order, std::span<Complex> sums)
      : dependence_(dependence), order_(order), sums_(sums) {
    for (int k = 0; k < order; ++k) roots_.push_back(std::polar(1.0, 2 * kPi * k / order));
  }

  /// Adds to the sums of the pieces. If they are `wanted`, returns points with the same moments.
  // NOLINTNEXTLINE(misc-no-recursion): it halves the points
  WeightedPoints add(Variation::Pieces pieces, std::span<WeightedPoint> points, bool wanted) {
    if (!wanted && pieces.size() <= kFewPieces) {
      add_directly(pieces, points);
      return {};
    }
    Complex low(kInfinity, kInfinity);
    Complex high = -low;
    for (const auto& [x, y, weight] : points) {
      low = {std::min(low.real(), x.real()), std::min(low.imag(), y.real())};
      high = {std::max(high.real(), x.real()), std::max(high.imag(), y.real())};
    }
    const Complex span = high - low;
    Disc disc{low + 0.5 * span, kLeastRadius};
    for (const WeightedPoint& point : points) {
      for (const Complex t : offsets_from(disc.centre, point))
        disc.radius = std::max(disc.radius, abs2(t));
    }
    disc.radius = std::sqrt(disc.radius);
    const auto cut = std::partition(pieces.begin(), pieces.end(), [&](const Variation::Piece* p) {
      return !p->is_clear_of({disc.centre, kDistantRadii * disc.radius});
    });
    const Variation::Pieces near(pieces.begin(), cut);
    const std::span distant(cut, pieces.end());
    wanted = wanted || !distant.empty();

    WeightedPoints few;
    if (near.size() <= kFewPieces || points.size() <= std::max(kLeastLeaf, 4 * stand_ins())) {
      add_directly(near, points);
      if (wanted) few = with_same_moments(points, disc);
    } else {
      const auto is_below = [&](const WeightedPoint& point) {
        return span.real() > span.imag() ? point.x.real() < disc.centre.real()
                                         : point.y.real() < disc.centre.imag();
      };
      const std::size_t below =
          std::partition(points.begin(), points.end(), is_below) - points.begin();
      const std::size_t half = below % points.size() == 0 ? points.size() / 2 : below;
      few = add(near, points.first(half), wanted);
      const WeightedPoints others = add(near, points.subspan(half), wanted);
      few.insert(few.end(), others.begin(), others.end());
      few = with_same_moments(few, disc);
    }
    add_directly(distant, few);
    return few;
  }

 private:
  [[nodiscard]] std::size_t stand_ins() const {
    const auto order = static_cast<std::size_t>(order_);
    if (dependence_ == Dependence::kGeneral) return order * order;
    return dependence_ == Dependence::kOnLine ? order : 2 * order + 1;
  }

  [[nodiscard]] WeightedPoints with_same_moments(std::span<const WeightedPoint> points,
                                                 const Disc& disc) const {
    if (points.size() <= stand_ins()) return {points.begin(), points.end()};
    WeightedPoints few;
    add_circles(points, disc, order_, dependence_ == Dependence::kGeneral ? order_ : 1, few);
    if (dependence_ == Dependence::kHarmonic) {
      add_circles(points, disc, 1, order_, few);
      add_circles(points, disc, 1, 1, few);
      few.back().weight *= -1;  // the constant has been counted twice
    }
    return few;
  }

  /// Adds points with the same moments below these two degrees, in u and in v.
  void add_circles(std::span<const WeightedPoint> points, const Disc& disc, int in_u, int in_v,
                   WeightedPoints& few) const {
    std::vector<Complex> moments(static_cast<std::size_t>(in_u) * in_v);
    std::vector<Complex> powers(in_v);
    for (int first = 0; first < count(points); first += kPointsAtOnce) {
      const int size = std::min(kPointsAtOnce, count(points) - first);
      auto& [z, weights] = *batch_;
      for (int k = 0; k < size + kernels::kMaxLanes; ++k) {
        const WeightedPoint& point = points[first + std::min(k, size - 1)];
        const auto [u, v] = offsets_from(disc.centre, point);
        set_sample(z.x, k, u * (1 / disc.radius));
        set_sample(z.y, k, v * (1 / disc.radius));
        set_sample(weights, k, k < size ? point.weight : 0);
      }
      for (int j = 0; j < (in_u > 1 ? in_v : 1); ++j) {
        if (j > 0) kernels::best().plane->multiply(weights, z.y, size, weights);
        const int terms = in_u > 1 ? order_ - j : in_v;
        kernels::best().variation->sum_powers(weights, in_u > 1 ? z.x : z.y, size, terms,
                                              in_u > 1 ? in_v : 1, &moments[j]);
      }
    }
    // The weights are the discrete Fourier transform of the moments.
    for (int k = 0; k < in_u; ++k) {
      std::ranges::fill(powers, 0);
      for (int at = 0; at < in_u * in_v; ++at)
        powers[at % in_v] += product(moments[at], std::conj(roots_[at / in_v * k % order_]));
      for (int l = 0; l < in_v; ++l) {
        Complex weight = 0;
        for (int j = 0; j < in_v; ++j)
          weight += product(powers[j], std::conj(roots_[j * l % order_]));
        const Complex u = in_u > 1 ? disc.radius * roots_[k] : 0;
        const Complex v =
            in_v > 1 ? disc.radius * roots_[l] : (dependence_ == Dependence::kOnLine ? u : 0);
        few.push_back({disc.centre.real() + 0.5 * (u + v),
                       disc.centre.imag() + product({0, -0.5}, u - v),
                       weight / static_cast<double>(in_u * in_v)});
      }
    }
  }

  void add_directly(std::span<const Variation::Piece* const> pieces,
                    std::span<const WeightedPoint> points) {
    auto& [z, weights] = *batch_;
    for (int first = 0; first < count(points) && !pieces.empty(); first += kPointsAtOnce) {
      const int size = std::min(kPointsAtOnce, count(points) - first);
      for (int k = 0; k < size + kernels::kMaxLanes; ++k) {
        const auto& [x, y, weight] = points[first + std::min(k, size - 1)];
        set_sample(z.x, k, x);
        set_sample(z.y, k, y);
        set_sample(weights, k, k < size ? weight : 0);
      }
      for (const Variation::Piece* piece : pieces) {
        const kernels::Gradients& f = piece->at(z, size);
        for (const auto& [p, flow] : piece->flows)
          kernels::best().variation->sum_rate(flow, weights, z, f, size, sums_[p]);
      }
    }
  }

  using Batch = std::pair<kernels::PlanePoints, kernels::Samples>;

  Dependence dependence_;
  int order_;
  std::span<Complex> sums_;
  std::vector<Complex> roots_;  // of unity
  std::unique_ptr<Batch> batch_ = std::make_unique<Batch>();
};

/// Whether the piece is a round point mass, and stays one.
bool is_harmonic(const Variation::Piece& piece) {
  const auto is_round_mass = [](const PlacedTerm& placed) {
    return !placed.term->point_masses().empty() && is_isotropic(gram(placed.place.matrix));
  };
  const auto keeps_angles = [](const auto& change) {
    constexpr double kRounding = 1e-11;  // that the chain rule leaves in a turn
    const double* s = change.second.strain;
    return std::abs(s[0] - s[3]) + std::abs(s[1] + s[2]) <=
           kRounding * (std::abs(s[0]) + std::abs(s[1]));
  };
  return std::ranges::all_of(piece.terms, is_round_mass) &&
         std::ranges::all_of(piece.flows, keeps_angles);
}

/// The nearest multiple of the last place of 2^52 `step`.
Complex rounded_to(double step, Complex z) {
  return {step * std::nearbyint(z.real() / step), step * std::nearbyint(z.imag() / step)};
}

}  // namespace

PullBack::PullBack(const Variation& variation, double tol)
    : variation_(&variation),
      order_(2 + static_cast<int>(-std::log(tol) / std::log(kDistantRadii))),
      coarse_(variation.size()),
      fine_(variation.size()) {}

void PullBack::add(std::span<WeightedPoint> points) {
  constexpr double kCoarse = 0x1p-28, kFine = 0x1p-68;
  if (points.empty()) return;
  std::vector<Complex> sums(coarse_.size());
  const bool is_on_line =
      std::ranges::all_of(points, [](const WeightedPoint& point) { return point.y == 0.0; });
  Variation::Pieces harmonic;
  Variation::Pieces others;
  for (const Variation::Piece& piece : variation_->pieces())
    (is_harmonic(piece) ? harmonic : others).push_back(&piece);
  SumOverPoints(Dependence::kHarmonic, order_, sums).add(harmonic, points, false);
  SumOverPoints(is_on_line ? Dependence::kOnLine : Dependence::kGeneral, order_ + kForMultiplePoles,
                sums)
      .add(others, points, false);
  const std::scoped_lock lock(adding_);
  for (std::size_t p = 0; p < sums.size(); ++p) {
    const Complex most = rounded_to(kCoarse, sums[p]);
    coarse_[p] += most;
    fine_[p] += rounded_to(kFine, sums[p] - most);
  }
}

void PullBack::add(const PullBack& other) {
  const std::scoped_lock lock(adding_);
  std::ranges::transform(coarse_, other.coarse_, coarse_.begin(), std::plus());
  std::ranges::transform(fine_, other.fine_, fine_.begin(), std::plus());
}

std::vector<Complex> PullBack::sums() const {
  std::vector<Complex> total(coarse_.size());
  std::ranges::transform(coarse_, fine_, total.begin(), std::plus());
  return total;
}

}  // namespace lefschetz::detail

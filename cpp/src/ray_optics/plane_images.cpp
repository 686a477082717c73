// All real images in the plane. Within a cell the lens map differs from its linear part by at most
// a bound that the third derivative gives. So a cell either cannot reach a source, or maps one to
// one, and then Newton's method finds the image; any other cell is divided. Many sources descend
// the same tree together.
#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <set>
#include <tuple>
#include <utility>

#include "ray_optics/plane_map.hpp"

namespace lefschetz::detail {
namespace {

// If the Hessian changes by less than kTame of its smaller eigenvalue across a cell's radius, the
// map is one to one within kOverlap radii, and Newton's method never leaves them.
constexpr double kTame = 0.4;
constexpr double kOverlap = 1.3;
constexpr std::int64_t kVisitsPerStar = 5000;
constexpr int kListed = 32;  // images of a source; any more are looked up by their position
constexpr std::int64_t kMaxVisits = 2'000'000;  // of cells, for one source: about a second
constexpr double kFlatDeflector = 0.7;          // the ratio of its axes; it decides only speed
constexpr int kNone = -1;

/// What is known of the lens map across one cell.
class Reach {
 public:
  Reach(PlaneMap& map, const Cell& cell, double greatest_shear);

  [[nodiscard]] const Ray& ray() const { return ray_; }
  [[nodiscard]] bool is_at_tip() const { return is_at_tip_; }
  [[nodiscard]] bool is_one_to_one() const { return is_whole_ && change_ < kTame * weakest(); }
  /// Whether only rounding tells the map from its linear part, as on a caustic.
  [[nodiscard]] bool is_blurred() const { return is_whole_ && change_ * radius_ < rounding(); }
  [[nodiscard]] bool is_whole() const { return is_whole_; }

  [[nodiscard]] bool may_hold(Complex beta) const {
    const Complex miss = beta - ray_.beta;
    const Complex along = miss * std::conj(axis_);
    return std::abs(along.real()) <= span_.real() && std::abs(along.imag()) <= span_.imag() &&
           (ring_outer_ == 0 || is_on_ring(modulus(pull_(miss))));
  }

 private:
  [[nodiscard]] double weakest() const {
    return std::abs(modulus(ray_.hessian.p) - modulus(ray_.hessian.q));
  }
  [[nodiscard]] double rounding() const { return 8 * kEpsilon * ray_.size; }
  [[nodiscard]] bool is_on_ring(double slope) const {
    return ring_inner_ <= slope && slope <= ring_outer_;
  }

  Ray ray_;  // at the centre, without the deflectors that vary too much across the cell
  double radius_;
  double change_ = 0;     // of the Hessian, across the radius
  bool is_whole_ = true;  // no deflector is left out
  bool is_at_tip_ = false;
  Complex axis_, span_;  // the cell maps into this rectangle: its direction and half sides
  // The strongest deflector that is left out must make up the miss: pull(miss) is its slope.
  Linear pull_{};
  double ring_inner_ = 0, ring_outer_ = 0;
};

Reach::Reach(PlaneMap& map, const Cell& cell, double greatest_shear)
    : ray_(Ray::straight(cell.centre)), radius_(cell.radius()) {
  double slack = 0;
  double strongest = 0;
  double star_mass = 0;  // of the stars that are left out
  double others = 0;     // the greatest deflection by all else that is left out
  // A stretched deflector sends rays astray mostly across its long axis.
  struct Stray {
    Matrix matrix;  // of norm 1
    double greatest;
  };
  static thread_local std::vector<Stray> strays;  // kept for its memory
  strays.clear();
  const Disc disc{cell.centre, kOverlap * radius_};
  map.for_each_deflector(disc, true, [&](const PlacedDeflector& deflector) {
    const Bounds bounds = deflector.within(disc);
    is_at_tip_ = is_at_tip_ || bounds.is_at_tip;
    const double change = bounds.third * radius_;
    const double deflection =
        std::abs(deflector.place.weight) * deflector.stretch * bounds.greatest;
    const bool is_kept = change < 1e-3 || 0.5 * change * radius_ < deflection;
    const auto [a, b, c, d] = deflector.place.matrix;
    const double s = deflector.stretch;
    if (std::abs(a * d - b * c) < kFlatDeflector * s * s)
      strays.push_back(
          {{a / s, b / s, c / s, d / s}, is_kept ? 0.5 * change * radius_ : deflection});
    if (is_kept) {
      deflector.deflect({&ray_, 1});
      change_ += change;
      return;
    }
    is_whole_ = false;
    star_mass += bounds.mass;
    others += bounds.mass > 0 ? 0 : deflection;
    slack += std::min(strongest, deflection);
    if (deflection <= strongest) return;
    strongest = deflection;
    pull_ = deflector.push().inverse();
    ring_inner_ = bounds.least;
    ring_outer_ = bounds.greatest;
  });
  const double nonlinear = 0.5 * change_ * radius_ + rounding();
  // By the Cauchy-Schwarz inequality, (sum of m / d)^2 <= (sum of m) (sum of m / d^2).
  const double by_stars = star_mass > 0 ? std::sqrt(star_mass * greatest_shear) : 0;
  const double left_out = std::min(slack + strongest, others + by_stars);
  slack += nonlinear;
  const double blur = pull_.norm() * (slack + ray_.hessian.norm() * radius_);
  ring_inner_ -= blur;
  ring_outer_ += blur;

  const double mean = ray_.hessian.p.real();
  const double shear = modulus(ray_.hessian.q);
  axis_ = ray_.axis();
  const double width = 1.001 * cell.half * abs1(axis_);
  span_ = width * Complex(std::abs(mean + shear), std::abs(mean - shear)) +
          (left_out + nonlinear) * Complex(1, 1);
  if (strays.empty() || star_mass > 0) return;
  for (const auto& [matrix, greatest] : strays) {
    const Complex shares(length(times(matrix, Position{axis_.real(), axis_.imag()})),
                         length(times(matrix, Position{-axis_.imag(), axis_.real()})));
    if (std::isfinite(greatest)) span_ -= greatest * (1 - 1e-12) * (Complex(1, 1) - shares);
  }
}

/// The images of several sources at one kappa.
class Search {
 public:
  Search(const Plane& plane, std::span<const PlaneSource> sources, std::span<const int> members,
         double greatest_shear, StopToken& stop)
      : map_(plane, sources[members[0]].kappa),
        greatest_shear_(greatest_shear),
        most_visits_(kMaxVisits + kVisitsPerStar * static_cast<std::int64_t>(map_.star_count())),
        stop_(&stop) {
    for (const int index : members) targets_.push_back({sources[index].beta, index});
  }

  void run(std::vector<PlaneImage>& images) {
    double reach = 0;
    for (const Target& target : targets_) reach = std::max(reach, modulus(target.beta));
    stack_.resize(targets_.size());
    std::iota(stack_.begin(), stack_.end(), 0);
    visit(whole_plane(map_, reach), 0);
    for (const Found& found : found_) images.push_back(found.image);
    for (const Target& target : targets_) {
      if (target.visits > most_visits_) images.push_back({target.index, 0, 0, 0, std::nan(""), 1});
    }
  }

 private:
  struct Target {
    Complex beta;
    int index;
    std::int64_t visits = 0;
    int listed = 0;
    int latest = kNone;  // of its images
  };

  struct Found {
    PlaneImage image;
    double blur;  // how far it may be from where it is said to be
    int earlier;  // the image of the same source that was found before
  };

  /// The targets that the cell's parent may hold are those on the stack from `first` onward.
  void visit(const Cell& cell, int first) {  // NOLINT(misc-no-recursion): a few hundred deep
    if (++cells_ % 1024 == 0) stop_->check();
    const Reach reach(map_, cell, greatest_shear_);
    if (reach.is_at_tip()) return;
    const int end = count(stack_);
    for (int k = first; k < end; ++k) {
      const int t = stack_[k];
      if (reach.may_hold(targets_[t].beta) && ++targets_[t].visits <= most_visits_)
        stack_.push_back(t);
    }
    if (count(stack_) == end) return;
    if (reach.is_one_to_one()) {
      solve(cell, reach.ray(), end);
    } else if (!reach.is_blurred() && cell.is_divisible()) {
      for (int k = 0; k < 4; ++k) visit(cell.quarter(k), end);
    } else if (reach.is_whole()) {
      for (const int t : std::span(stack_).subspan(end)) solve_by_caustic(t, cell, reach.ray());
    }
    stack_.resize(end);
  }

  /// Newton's method from the centre of a cell that holds at most one image of each target.
  void solve(const Cell& cell, const Ray& centre, int first) {
    constexpr int kMaxRounds = 12;
    // Within this of the image the magnification is right to 12 digits, and the phase to all.
    const double close = 1e-12 * std::min(cell.half, 1.0);
    open_.clear();
    for (const int t : std::span(stack_).subspan(first)) {
      if (!is_known(t, cell)) open_.push_back(t);
    }
    rays_.assign(open_.size(), centre);
    for (int round = 0; !open_.empty(); ++round) {
      int kept = 0;
      for (int k = 0; k < count(open_); ++k) {
        const Ray& ray = rays_[k];
        const Complex miss = targets_[open_[k]].beta - ray.beta;
        const Complex next = ray.x + ray.hessian.inverse()(miss);
        const double distance2 = abs2(next - cell.centre) / (2 * cell.half * cell.half);
        if (!(distance2 < 0.9 * kOverlap * kOverlap)) continue;
        const double enough = std::max(2 * kEpsilon * modulus(next), close);
        if (round == kMaxRounds || modulus(miss) <= 4 * kEpsilon * ray.size ||
            abs2(next - ray.x) <= enough * enough) {
          keep(open_[k], ray, 0);
        } else {
          rays_[kept].x = next;
          open_[kept++] = open_[k];
        }
      }
      open_.resize(kept);
      map_.trace(std::span(rays_).first(kept));
    }
  }

  /// Beside a caustic, rounding hides whether a cell holds an image. Along the eigenvector of the
  /// smaller eigenvalue the map is nearly flat, and many cells lead to the same image.
  void solve_by_caustic(int t, const Cell& cell, Ray ray) {
    constexpr int kMaxRounds = 60;
    constexpr double kLongestValley = 1e3;  // in cells: the length of the flat stretch at a cusp
    const double longest = kLongestValley * cell.radius();
    const Complex beta = targets_[t].beta;
    // Newton's step, of which the part along the weaker eigenvector is at most `limit` long.
    const auto step = [&](const Ray& from, double limit) {
      const Complex axis = from.axis();
      const Complex miss = (beta - from.beta) * std::conj(axis);
      const double mean = from.hessian.p.real();
      const double shear = modulus(from.hessian.q);
      const auto along = [&](double part, double eigenvalue, bool is_weaker) {
        const double most = is_weaker ? limit : longest;
        return part == 0 ? 0 : std::clamp(part / eigenvalue, -most, most);
      };
      return axis * Complex(along(miss.real(), mean + shear, mean < 0),
                            along(miss.imag(), mean - shear, mean >= 0));
    };
    const auto settled = [&](Complex x) {  // back on the floor of the valley
      targets_[t].visits += 2;
      const Ray aside = map_.at(x);
      return map_.at(x + step(aside, 0));
    };
    ray = settled(ray.x);
    double limit = longest;
    for (int round = 0; round < kMaxRounds && limit > kEpsilon * modulus(ray.x); ++round) {
      const Complex forward = step(ray, limit);
      const Ray next = settled(ray.x + forward);
      if (abs2(next.beta - beta) < abs2(ray.beta - beta)) {
        ray = next;
      } else {
        limit = 0.25 * modulus(forward);
      }
    }
    const double weakest = std::abs(modulus(ray.hessian.p) - modulus(ray.hessian.q));
    const double blur = std::min(16 * kEpsilon * ray.size / weakest, longest);
    if (!is_known(t, {ray.x, blur})) keep(t, ray, blur);
  }

  [[nodiscard]] bool is_known(int target, const Cell& cell) const {
    for (int k = targets_[target].latest; k != kNone; k = found_[k].earlier) {
      const Complex x(found_[k].image.x, found_[k].image.y);
      if (modulus(x - cell.centre) <= kOverlap * cell.radius() + found_[k].blur) return true;
    }
    const double reach = kOverlap * cell.radius();
    for (auto other = unlisted_.lower_bound({target, cell.centre.real() - reach, -kInfinity});
         other != unlisted_.end(); ++other) {
      const auto [owner, x, y] = *other;
      if (owner != target || x > cell.centre.real() + reach) break;
      if (modulus(Complex(x, y) - cell.centre) <= reach) return true;
    }
    return false;
  }

  void keep(int t, const Ray& ray, double blur) {
    Target& target = targets_[t];
    const double mean = ray.hessian.p.real();
    const double shear = modulus(ray.hessian.q);
    const int morse = (mean < shear ? 1 : 0) + (mean < -shear ? 1 : 0);
    const double phase = 0.5 * abs2(ray.x - target.beta) + ray.delay;
    const PlaneImage image{target.index, morse, ray.x.real(),
                           ray.x.imag(), phase, (mean - shear) * (mean + shear)};
    found_.push_back({image, blur, target.latest});
    if (blur > 0 || ++target.listed <= kListed) {
      target.latest = count(found_) - 1;
    } else {
      unlisted_.emplace(t, image.x, image.y);
    }
  }

  PlaneMap map_;
  double greatest_shear_;
  std::int64_t most_visits_;
  StopToken* stop_;
  std::size_t cells_ = 0;
  std::vector<Target> targets_;
  std::vector<Found> found_;
  std::set<std::tuple<int, double, double>> unlisted_;  // the target, x and y
  std::vector<int> stack_, open_;
  std::vector<Ray> rays_;
};

}  // namespace

std::vector<PlaneImage> plane_images(const Plane& plane, std::span<const PlaneSource> sources,
                                     const Execution& execution, double greatest_shear) {
  constexpr int kBlock = 2048;
  std::vector<int> order(sources.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](int i) { return std::pair(sources[i].kappa, i); });
  std::vector<std::span<const int>> blocks;
  for (int first = 0, k = 1; k <= count(order); ++k) {
    if (k < count(order) && k - first < kBlock &&
        sources[order[k]].kappa == sources[order[first]].kappa) {
      continue;
    }
    blocks.emplace_back(&order[first], k - first);
    first = k;
  }
  std::vector<std::vector<PlaneImage>> found(blocks.size());
  run_tasks(blocks.size(), execution, [&](std::size_t task, StopToken& stop) {
    Search(plane, sources, blocks[task], greatest_shear, stop).run(found[task]);
  });
  std::vector<PlaneImage> images;
  for (const auto& part : found) images.insert(images.end(), part.begin(), part.end());
  return images;
}

}  // namespace lefschetz::detail

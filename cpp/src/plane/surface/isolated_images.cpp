#include "plane/surface/isolated_images.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>
#include <vector>

#include "numerics/work.hpp"
#include "plane/surface/certificate.hpp"

namespace lefschetz::detail::surface {
namespace {

// These decide correctness. A square is sampled only if its radius is below this fraction of its
// distance from the singularities. Then five samples follow the Hessian, and its change across the
// square is at most this many times the change that they show.
constexpr double kLargestSquare = 0.5, kChangeMargin = 2;
// A square maps one to one if that change is below this fraction of the weaker eigenvalue.
constexpr double kOneToOne = 0.4;
// Where the gradient is at least g and the third derivative at most t, a lift u along the gradient
// gives Im phi > g u - t u^3 / 6. So u is the lesser of sqrt(g / t) and a fraction of the
// clearance.
constexpr double kLiftInSquare = 0.25, kDepthOfLift = 0.7;
// These decide only speed. The search is tried from this value of nu times the squared size of the
// lens; and from this value of nu tol if a singular centre sends a wave, which falls as 1 / nu.
constexpr double kLeastNuForSearch = 4e3, kLeastNuTolForCusp = 1e3;
constexpr int kMostSitesForSearch = 16, kMostSquaresPerSite = 5000;
constexpr double kShareOfSquare = 5e-3;  // of tol, for one square that is left out

/// The eigenvalues of a Hessian, and the unit eigenvector of the upper one.
struct Eigenframe {
  double upper, lower;
  Position along;

  explicit Eigenframe(const Curvature& h) {
    const Complex shear(0.5 * (h.xx - h.yy), h.xy);
    const double size = modulus(shear);
    const Complex axis = size > 0 ? root(shear / size, 2) : 1;
    upper = 0.5 * (h.xx + h.yy) + size;
    lower = 0.5 * (h.xx + h.yy) - size;
    along = {axis.real(), axis.imag()};
  }
  [[nodiscard]] Position across() const { return {-along.y, along.x}; }
  [[nodiscard]] double weakest() const { return std::min(std::abs(upper), std::abs(lower)); }
};

struct IsolatedImage {
  Position x;
  Local phi;
  double room;  // no other image is as near as this
};

/// Finds the real images, and bounds what the rest of the plane adds to the field.
class IsolationSearch {
 public:
  IsolationSearch(const Source& source, std::span<const double> nus, double tol)
      : source_(&source), lowest_nu_(nus.front()), highest_nu_(nus.back()), tol_(tol) {
    for (const Feature& set : source.lens.singular_sets())
      shrinking_.push_back(1 / stretch_of(set.matrix));
  }

  /// False if the images are not isolated, or the rest is not negligible.
  bool run() {
    const LiftedLens& lens = source_->lens;
    double half = outer_radius();
    // Off centre, so that no centre of symmetry lies on an edge.
    std::vector<Position> squares{lens.centre() + half * Position{1.0 / 9, -1.0 / 15}};
    half *= 1.125;
    for (int visits = 0; !squares.empty(); half *= 0.5) {
      visits += count(squares);
      if (!std::isfinite(half) || visits > kMostSquaresPerSite * count(lens.sites())) return false;
      if (!settle_or_divide(squares, half) || left_out_ > 0.5 * tol_) return false;
    }
    return true;
  }

  [[nodiscard]] const std::vector<IsolatedImage>& images() const { return images_; }
  [[nodiscard]] double left_out() const { return left_out_; }

 private:
  enum Finding : std::uint8_t { kSettled, kDivide, kNotIsolated };
  struct SampledSquare {
    double clearance;
    int centre;  // this and the corners are indices of samples
    std::array<int, 4> corners;
  };
  static constexpr std::array<Position, 4> kDiagonals{{{-1, -1}, {1, -1}, {-1, 1}, {1, 1}}};

  [[nodiscard]] std::vector<Local> phase_at(std::span<const Position> points) const {
    std::vector<Local> found = source_->lens.plane().local(points);
    const double k = -source_->kappa;
    for (int i = 0; i < count(points); ++i) {
      const Position d = points[i] - source_->beta;
      found[i] = {0.5 * inner(d, d) + k * found[i].value, d + k * found[i].gradient,
                  Curvature{1, 0, 1} + k * found[i].hessian};
    }
    work().phase_evaluations += count(points);
    return found;
  }

  /// Beyond this distance from the centre the quadratic part of phi has taken over, and is deep.
  [[nodiscard]] double outer_radius() const {
    constexpr int kDirections = 16;
    constexpr double kFarthestRadius = 1e30;
    const LiftedLens& lens = source_->lens;
    const Curvature far = source_->far.hessian;
    const double deep = std::sqrt(10 * e_folds_ / (lowest_nu_ * Eigenframe(far).weakest()));
    double radius = std::max(3 * lens.reach(), deep);
    while (radius < kFarthestRadius) {
      std::array<Position, kDirections> ring;
      for (int k = 0; k < kDirections; ++k) {
        const Complex z = std::polar((1 + k % 2) * radius, 2 * kPi * k / kDirections);
        ring.at(k) = lens.centre() + Position{z.real(), z.imag()};
      }
      const std::vector<Local> phi = phase_at(ring);
      bool is_quadratic = true;
      for (int k = 0; k < kDirections; ++k) {
        const Position miss = solved(far, phi[k].gradient) - (ring.at(k) - lens.centre());
        is_quadratic = is_quadratic && length(miss) < radius / 3;
      }
      if (is_quadratic) return radius;
      radius *= 2;
    }
    return kInfinity;
  }

  [[nodiscard]] double clearance_at(Position x) const {
    const std::vector<Feature>& sets = source_->lens.singular_sets();
    double least = kInfinity;
    for (int k = 0; k < count(sets); ++k)
      least = std::min(least, shrinking_[k] * clearance(sets[k], x));
    return least;
  }

  /// Leaves out a square on which Im phi can be made `depth`, if that makes it negligible.
  bool leaves_out(double half, double depth) {
    constexpr double kUnderflowing = 600;
    const double nu = std::clamp(1 / depth, lowest_nu_, highest_nu_);
    if (nu * depth > kUnderflowing) return true;
    const double bound = nu * 4 * half * half * std::exp(-nu * depth);
    if (!(bound <= kShareOfSquare * tol_)) return false;
    left_out_ += bound;
    return true;
  }

  /// Replaces squares of one size with the quarters of those that are not settled.
  bool settle_or_divide(std::vector<Position>& squares, double half) {
    std::vector<Position> quarters;
    std::vector<Position> samples;
    std::vector<SampledSquare> sampled;
    const auto divide = [&](Position centre) {
      for (const Position diagonal : kDiagonals) quarters.push_back(centre + 0.5 * half * diagonal);
    };
    std::array<int, 9> shared{};  // the samples at the corners of four quarters, or else -1
    for (int k = 0; k < count(squares); ++k) {
      if (k % 4 == 0) shared.fill(-1);
      const Position centre = squares[k];
      const double clear = clearance_at(centre);
      if (std::numbers::sqrt2 * half > kLargestSquare * clear) {
        if (!leaves_out(half, 0)) divide(centre);
        continue;
      }
      sampled.push_back({clear, count(samples), {}});
      samples.push_back(centre);
      for (int c = 0; c < 4; ++c) {
        int& index = shared.at(k % 2 + c % 2 + 3 * (k % 4 / 2 + c / 2));
        if (index < 0) {
          index = count(samples);
          samples.push_back(centre + half * kDiagonals.at(c));
        }
        sampled.back().corners.at(c) = index;
      }
    }
    const std::vector<Local> phi = phase_at(samples);
    for (const SampledSquare& square : sampled) {
      const Finding finding = examine(samples[square.centre], half, square, phi);
      if (finding == kNotIsolated) return false;
      if (finding == kDivide) divide(samples[square.centre]);
    }
    squares = std::move(quarters);
    return true;
  }

  Finding examine(Position centre, double half, const SampledSquare& square,
                  std::span<const Local> phi) {
    const double clear = square.clearance;
    const double radius = std::numbers::sqrt2 * half;
    const Position gradient = phi[square.centre].gradient;
    const Curvature hessian = phi[square.centre].hessian;
    double change = 0;
    for (const int corner : square.corners) {
      const double difference = kChangeMargin * norm(phi[corner].hessian + -1.0 * hessian);
      if (!std::isfinite(difference)) return kNotIsolated;
      change = std::max(change, difference);
    }
    const double third = change / radius;
    const Eigenframe frame(hessian);
    const double width = half * (std::abs(frame.along.x) + std::abs(frame.along.y));
    const auto least_along = [&](Position axis, double eigenvalue) {
      return std::max(0.0, std::abs(inner(gradient, axis)) - std::abs(eigenvalue) * width);
    };
    const double slope =
        length({least_along(frame.along, frame.upper), least_along(frame.across(), frame.lower)}) -
        0.5 * change * radius;
    const double lift = slope > 0 ? std::min(kLiftInSquare * clear, std::sqrt(slope / third)) : 0;
    if (leaves_out(half, slope > 0 ? kDepthOfLift * slope * lift : 0)) return kSettled;

    const double weakest = frame.weakest();
    if (change < kOneToOne * weakest) {
      // phi follows its quadratic model this far, and by then the integrand must have died away.
      const double reach = std::min(weakest / third, kLiftInSquare * clear);
      const bool is_isolated = lowest_nu_ * weakest * reach * reach >= e_folds_;
      const Position step = solved(hessian, gradient);
      if (length(step) < 1.25 * radius)
        return is_isolated && adds_image(centre, radius, centre - step) ? kSettled : kNotIsolated;
      if (is_isolated) return kSettled;
    }
    // Where phi is nearly constant across a square, smaller ones would be no darker.
    const bool is_bright = lowest_nu_ * radius * (length(gradient) + norm(hessian) * radius) < 1;
    return is_bright && lowest_nu_ * half * half > tol_ ? kNotIsolated : kDivide;
  }

  /// Newton's method from `x`, for a square that maps one to one. False if it does not converge.
  bool adds_image(Position centre, double radius, Position x) {
    constexpr int kMostSteps = 12;
    bool is_polished = false;
    for (int k = 0; k < kMostSteps; ++k) {
      const auto is_same = [&](const IsolatedImage& image) {
        return length(image.x - x) < 0.25 * std::min(image.room, radius);
      };
      if (length(x - centre) > 1.6 * radius || std::ranges::any_of(images_, is_same)) return true;
      const Local phi = phase_at({&x, 1})[0];
      if (is_polished) {
        images_.push_back({x, phi, radius});
        return true;
      }
      const Position step = solved(phi.hessian, phi.gradient);
      x = x - step;
      is_polished = length(step) < 1e-7 * radius;  // the next step squares that
    }
    return false;
  }

  const Source* source_;
  double lowest_nu_, highest_nu_, tol_;
  double e_folds_ = 5 - std::log(tol_);  // by which the integrand must fall between two images
  std::vector<double> shrinking_;        // from the frame of each singular set to the plane
  std::vector<IsolatedImage> images_;
  double left_out_ = 0;
};

struct HermiteNode {
  double at, weight;
};

/// The Gauss rule for the mean over a standard normal distribution.
std::vector<HermiteNode> hermite_rule(int size) {
  std::vector<HermiteNode> rule;
  // With the larger zeros divided out, Newton's method falls monotonically to the next one.
  double x = 2 * std::sqrt(size);
  while (count(rule) < size) {
    double before = 0;  // the orthonormal polynomial of degree size - 1
    double step = 1;
    while (std::abs(step) > 1e-14) {
      double p = 1;
      before = 0;
      for (int k = 0; k < size; ++k)
        before = std::exchange(p, (x * p - std::sqrt(k) * before) / std::sqrt(k + 1));
      double known = 0;
      for (const HermiteNode& node : rule) known += 1 / (x - node.at);
      step = p / (std::sqrt(size) * before - known * p);
      x -= step;
    }
    rule.push_back({x, 1 / (size * before * before)});
    x -= 0.1;
  }
  return rule;
}

struct SlowFactor {
  Complex value;
  double error;
};

/// The integral over an image's thimble, divided by the image's wave in ray optics.
SlowFactor slow_factor(PlanePhase& phase, const IsolatedImage& image, double nu, double tol) {
  static const std::array rules{hermite_rule(4), hermite_rule(7), hermite_rule(10),
                                hermite_rule(14), hermite_rule(19)};
  const Eigenframe frame(image.phi.hessian);
  const auto step = [&](Position axis, double eigenvalue) {
    const Position real = (1 / std::sqrt(2 * nu * std::abs(eigenvalue))) * axis;
    return Vertex{real, std::copysign(1.0, eigenvalue) * real};
  };
  const Vertex first = step(frame.along, frame.upper);
  const Vertex second = step(frame.across(), frame.lower);
  SlowFactor found{1, kInfinity};
  std::vector<Vertex> points;
  for (const std::vector<HermiteNode>& rule : rules) {
    points.clear();
    for (const HermiteNode& s : rule) {
      for (const HermiteNode& t : rule) {
        points.push_back(
            {image.x + (s.at * first.x + t.at * second.x), s.at * first.lift + t.at * second.lift});
      }
    }
    phase.at(points);
    work().nodes += count(points);
    kernels::Samples rest;  // of the exponent, beyond the Gaussian
    int n = 0;
    for (const HermiteNode& s : rule) {
      for (const HermiteNode& t : rule) {
        rest.re[n] = nu * (phase.value(n).real() - image.phi.value);
        rest.im[n] = nu * phase.value(n).imag() - 0.5 * (s.at * s.at + t.at * t.at);
        ++n;
      }
    }
    std::fill_n(rest.re + n, kernels::kMaxLanes, 0.0);
    std::fill_n(rest.im + n, kernels::kMaxLanes, 0.0);
    kernels::best().plane->oscillation(rest, 1, n, rest);
    Complex sum = 0;
    n = 0;
    for (const HermiteNode& s : rule) {
      for (const HermiteNode& t : rule) {
        sum += s.weight * t.weight * Complex(rest.re[n], rest.im[n]);
        ++n;
      }
    }
    found = {sum, &rule == rules.data() ? kInfinity : modulus(sum - found.value)};
    if (found.error <= tol + kEpsilon * nu * phase.size()) break;
  }
  return found;
}

/// The slow factor as a polynomial in t = lowest_nu / nu, in Newton's form. It is 1 at t = 0.
class SlowSeries {
 public:
  SlowSeries(PlanePhase& phase, const IsolatedImage& image, double tol) {
    const SurfaceProblem& problem = phase.problem();
    while (size_ < count(kNodes)) {
      const double t = kNodes.at(size_);
      const SlowFactor sample = slow_factor(phase, image, problem.lowest_nu / t, 0.1 * tol);
      const Complex miss = sample.value - at(t);
      double product = 1;
      for (int k = 0; k < size_; ++k) product *= t - kNodes.at(k);
      terms_.at(size_++) = miss / product;
      error_ =
          problem.lowest_nu < problem.highest_nu ? modulus(miss) + 2 * sample.error : sample.error;
      if (error_ <= tol + kEpsilon * problem.lowest_nu * phase.size()) break;
    }
  }

  [[nodiscard]] Complex at(double t) const {
    Complex sum = 0;
    for (int k = size_ - 1; k >= 0; --k) sum = terms_.at(k) + (t - kNodes.at(k)) * sum;
    return sum;
  }
  /// The same times a factor, at many t.
  void fill(Complex factor, std::span<const double> ts, std::span<Complex> out) const {
    std::ranges::fill(out, factor * terms_.at(size_ - 1));
    for (int k = size_ - 2; k >= 0; --k) {
      const Complex term = factor * terms_.at(k);
      const double node = kNodes.at(k);
      for (std::size_t i = 0; i < ts.size(); ++i) out[i] = term + (ts[i] - node) * out[i];
    }
  }
  /// What the last sample added to the series, and the error of that sample.
  [[nodiscard]] double error() const { return error_; }

 private:
  // Each node lies about where the product of the distances from the earlier ones is largest.
  static constexpr std::array kNodes{0.0, 1.0, 0.5, 0.21, 0.83, 0.08, 0.66};
  std::array<Complex, kNodes.size()> terms_{1};
  int size_ = 1;
  double error_ = 0;
};

bool is_worth_searching(const LiftedLens& lens, double nu, double tol) {
  // The other variants are there to check this one.
  if (lens.variant() != 0 || lens.plane().point_count() > 0 ||
      !lens.plane().all(&Facts::is_localised) || lens.singular_sets().empty() ||
      count(lens.sites()) > kMostSitesForSearch)
    return false;
  const auto is_singular = [](const Feature& set) { return set.width == 0; };
  return nu * lens.reach() * lens.reach() >= kLeastNuForSearch &&
         (nu * tol >= kLeastNuTolForCusp ||
          std::ranges::none_of(lens.singular_sets(), is_singular));
}

}  // namespace

std::optional<BandField> from_isolated_images(const Source& source, std::span<const double> nus,
                                              double tol) {
  if (!is_worth_searching(source.lens, nus.front(), tol)) return std::nullopt;
  IsolationSearch search(source, nus, tol);
  if (!search.run()) return std::nullopt;

  PlanePhase phase({&source.lens, source.kappa, source.beta, nus.front(), nus.back(), tol, 0});
  BandField field{std::vector<Complex>(nus.size()), std::vector<double>(nus.size()), true};
  std::vector<Complex> amplitudes(nus.size());
  std::vector<double> ts(nus.size());
  std::ranges::transform(nus, ts.begin(), [&](double nu) { return nus.front() / nu; });
  double error = search.left_out();
  double sensitivity = 0;  // the rounding of the phase adds nu times this
  for (IsolatedImage image : search.images()) {
    const Vertex centre{image.x, {}};
    phase.at({&centre, 1});
    image.phi.value = phase.value(0).real();  // from the same zero as the nodes
    const Eigenframe frame(image.phi.hessian);
    const double size = 1 / std::sqrt(std::abs(frame.upper * frame.lower));
    const Complex ray = size * (frame.lower > 0 ? 1 : frame.upper > 0 ? Complex(0, -1) : -1);
    const SlowSeries slow(phase, image, 0.4 * tol / (size * count(search.images())));
    error += size * slow.error();
    sensitivity += kEpsilon * size * phase.size();
    slow.fill(ray, ts, amplitudes);
    kernels::best().single_wave(nus.data(), image.phi.value, amplitudes.data(), std::ssize(nus),
                                field.values.data());
  }
  if (!(error <= 0.9 * tol + nus.front() * sensitivity)) return std::nullopt;
  std::ranges::transform(nus, field.errors.begin(),
                         [&](double nu) { return error + 2 * nu * sensitivity; });
  return field;
}

}  // namespace lefschetz::detail::surface

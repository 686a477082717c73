// The terms that are one profile: of the radius, or of x alone for a ridge.
#include <algorithm>
#include <array>
#include <cmath>
#include <mutex>
#include <stdexcept>
#include <utility>

#include "lens/gaussian_fit.hpp"
#include "lens/terms/terms.hpp"

namespace lefschetz::detail {
namespace {

using kernels::PlaneArgument;
using kernels::Singularity;

// A Gaussian has no singularity. But within a few widths of its centre it grows and oscillates as
// soon as it is lifted by about a width, as if it had this pole.
constexpr Complex kGaussianPole{2.5, 1.5};
constexpr double kLogarithmCost = 5;  // of a profile that takes complex logarithms
constexpr Star kUnitMass{0, 0, 1};

/// psi and its derivatives from those of the profile at the radius r, in the direction `unit`.
Local round_local(const kernels::Jet& f, double r, Position unit) {
  return {f.value.real(), f.first.real() * unit,
          f.second.real() * square(unit) + f.first.real() / r * square({-unit.y, unit.x})};
}

/// Calls `use` with the index of each t and the profile's jet at argument(t).
template <typename Argument, typename Use>
void for_each_jet(const Shape& shape, std::span<const Position> t, Argument argument, Use use) {
  constexpr int kBatch = 32;
  std::array<Complex, kBatch> at;
  std::array<kernels::Jet, kBatch> jets;
  for (int first = 0; first < count(t); first += kBatch) {
    const int size = std::min(kBatch, count(t) - first);
    for (int k = 0; k < size; ++k) at[k] = argument(t[first + k]);
    kernels::best().jets(shape.function(), at.data(), size, jets.data());
    for (int k = 0; k < size; ++k) use(first + k, at[k].real(), jets[k]);
  }
}

/// Ray optics takes its bounds from a table of the profile's derivatives.
class RadialDeflector final : public Deflector {
 public:
  RadialDeflector(const Shape& shape, const std::vector<Feature>& features, bool is_power)
      : shape_(&shape) {
    double size = 1;
    for (const Feature& f : features) {
      if (f.width > 0) core_ = std::min(core_, std::hypot(f.radius, f.width));
      size = std::max(size, std::hypot(f.radius, f.width));
    }
    examine_centre(is_power);
    tabulate(features, size);
  }

  void deflect(std::span<const Position> t, std::span<Local> out) const override {
    const auto radius = [&](Position p) { return std::max(length(p), cap_); };
    for_each_jet(*shape_, t, radius, [&](int k, double r, const kernels::Jet& f) {
      const double bend = f.first.real() / r;
      out[k] = r > cap_ ? round_local(f, r, (1 / r) * t[k])
                        : Local{f.value.real() + 0.5 * bend * (inner(t[k], t[k]) - r * r),
                                bend * t[k],
                                {bend, 0, bend}};
    });
  }

  [[nodiscard]] Bounds within(const Disc& disc, double strength) const override {
    constexpr double kBetweenSamples = 1.15;  // how far a derivative may rise above its samples
    const double outer = modulus(disc.centre) + disc.radius;
    auto sample = std::ranges::upper_bound(samples_, outer - 2 * disc.radius, {}, &Sample::r);
    const bool holds_centre = sample == samples_.begin();
    if (!holds_centre) --sample;
    double second = kInfinity;
    double third = holds_centre && cap_ == 0 ? kInfinity : 0;
    double lowest = holds_centre && cap_ > 0 ? 0 : sample->slope;
    double highest = lowest;
    for (; sample != samples_.end(); ++sample) {
      second = std::min(second, sample->second);
      third = std::max(third, sample->third);
      lowest = std::min(lowest, sample->slope);
      highest = std::max(highest, sample->slope);
      if (sample->r >= outer) break;
    }
    const double beyond = std::max(1.0, outer / samples_.back().r);  // f' grows at most linearly
    // A cone's slope is the same everywhere, and has no peak between samples.
    const double margin = (kBetweenSamples - 1) * (highest - lowest);
    const double least = std::max({0.0, lowest, -highest});
    return {.second = second,
            .third = kBetweenSamples * third,
            .least = beyond > 1 ? 0 : std::max(least - margin, least / kBetweenSamples),
            .greatest = beyond * (std::max(-lowest, highest) + margin),
            .is_at_tip = outer < kTip * std::min(core_, strength * cone_slope_) ||
                         (outer < kTip && strength * second > kSharpestCusp && is_cusp_)};
  }

 private:
  struct Sample {
    double r, slope, second, third;
  };

  /// Tells a smooth centre from a cone and from a cusp.
  void examine_centre(bool is_power) {
    constexpr double kCap = 1e-8;  // over the width of the core: a paraboloid is exact to rounding
    const std::array<Complex, 2> radii{1e-30 * core_, 1e-20 * core_};
    std::array<kernels::Jet, 2> f{};
    shape_->jets(radii, f.data());
    const auto has_limit = [&](Complex kernels::Jet::* derivative) {
      return modulus(f[0].*derivative - f[1].*derivative) <= 1e-6 * (1 + modulus(f[1].*derivative));
    };
    // A fit may leave a slope at the centre that the true profile does not have.
    const double slope = modulus(f[0].first);
    if (has_limit(&kernels::Jet::second) && slope <= std::sqrt(shape_->fit_error()) + kEpsilon) {
      cap_ = std::max(kCap, std::sqrt(slope)) * core_;
    } else if (has_limit(&kernels::Jet::first)) {
      cone_slope_ = slope;
    } else {
      is_cusp_ = is_power;
    }
  }

  void tabulate(const std::vector<Feature>& features, double size) {
    constexpr double kStep = 0.08;  // over the distance to the nearest singularity
    constexpr double kInnermost = 1e-45, kFarthest = 1e10;  // over the size
    constexpr double kImaginaryStep = 1e-8;                 // gives the third derivative
    std::vector<Complex> z;
    for (double r = std::max(kInnermost * size, cap_); r < kFarthest * size;) {
      z.emplace_back(r, kImaginaryStep * std::min(r, core_));
      double step = r < 1e-8 * core_ ? 3 * r : 0.5 * r;
      for (const Feature& f : r < 100 * size ? std::span(features) : std::span<const Feature>()) {
        if (f.width > 0) step = std::min(step, kStep * std::hypot(r - f.radius, f.width));
      }
      if (r > 0.01 * core_ && r < 100 * size) step = std::min(step, 2 * kStep * r);
      r += std::max(step, 4 * kEpsilon * r);
    }
    std::vector<kernels::Jet> f(z.size());
    shape_->jets(z, f.data());
    for (int k = 0; k < count(z); ++k) {
      // Along a unit vector (c, s) the third derivative is f''' c^3 + 3 (f' / r)' c s^2.
      const double r = z[k].real();
      const double radial = std::abs(f[k].second.imag()) / z[k].imag();
      const double mixed = std::abs(f[k].second.real() - f[k].first.real() / r) / r;
      const double third = std::min(radial + 1.155 * mixed, std::max(radial, 3 * mixed));
      const double second = std::max(std::abs(f[k].second.real()), std::abs(f[k].first.real()) / r);
      if (std::isfinite(third)) samples_.push_back({r, f[k].first.real(), second, third});
    }
  }

  const Shape* shape_;
  double core_ = 1;        // the radius of the profile's innermost structure
  double cap_ = 0;         // within this radius a smooth profile is taken as a paraboloid
  double cone_slope_ = 0;  // if its centre is the tip of a cone
  bool is_cusp_ = false;   // at the centre, its slope is a power of the radius
  std::vector<Sample> samples_;
};

/// The facts that a round term and a ridge share.
Facts profile_facts(const Profile& profile, const Shape& shape) {
  Polynomial growth = shape.polynomial();
  growth.resize(3);
  const bool takes_logarithms = profile.form == kernels::Form::kClosed &&
                                profile.singularity != Singularity::kNone &&
                                profile.singularity != Singularity::kLogarithm;
  Facts facts;
  facts.scale = profile.width;
  facts.level = growth[0];
  facts.curvature = {2 * growth[2], 0, 0};
  facts.is_even_in_y = true;
  facts.fit_error = profile.fit_error;
  facts.cost = takes_logarithms ? kLogarithmCost : std::max(1, count(profile.poles) / 4);
  return facts;
}

Facts round_facts(const Profile& profile, const Shape& shape, bool is_mass, bool has_features) {
  Facts facts = profile_facts(profile, shape);
  const bool has_slope = count(shape.polynomial()) > 1 && shape.polynomial()[1] != 0;
  facts.curvature.yy = facts.curvature.xx;
  facts.is_cone = !profile.even;
  facts.is_mass = is_mass;
  facts.fades = !is_mass && !has_slope;
  facts.is_round = facts.is_even_in_x = true;
  if (!has_features || (shape.terms().empty() && !has_slope)) return facts;

  std::vector<Complex> radii;
  if (!profile.even) radii.emplace_back(0);  // the radius itself has a branch point
  if (!shape.bumps().empty()) radii.push_back(kGaussianPole);
  for (const Complex r : shape.singularities()) {
    const Complex radius(std::max(r.real(), 0.0), std::abs(r.imag()));
    const bool is_mirror_image = profile.even && r.real() < -1e-9 * std::abs(r.imag());
    if (!is_mirror_image && std::ranges::find(radii, radius) == radii.end())
      radii.push_back(radius);
  }
  const double mass = profile.singularity == Singularity::kLogarithm ? 1 : 0;
  for (const Complex r : radii)
    facts.features.push_back({{}, kIdentity, r.real(), r.imag(), 1, mass});
  return facts;
}

Facts ridge_facts(const Profile& profile, const Shape& shape) {
  constexpr Matrix kAcross{1, 0, 0, 0};
  Facts facts = profile_facts(profile, shape);
  facts.has_rays = facts.is_localised = false;
  for (const Complex t : shape.singularities()) {
    if (t.imag() > 0) facts.features.push_back({{t.real(), 0}, kAcross, 0, t.imag()});
  }
  if (!shape.bumps().empty())
    facts.features.push_back({{}, kAcross, kGaussianPole.real(), kGaussianPole.imag()});
  return facts;
}

class ProfileTerm : public Term {
 public:
  void require_plane() const override {
    for (const Pole& pole : profile_->poles) {
      const double x = pole.z.real();
      if (pole.z.imag() == 0 && !(profile_->even && x < 0))
        refuse_real_pole(profile_->even ? std::sqrt(x) : x);
    }
    if (count(shape_.polynomial()) > 3) {
      throw std::invalid_argument(
          "A lens in the plane may grow no faster than the square of the radius.");
    }
  }

  void add_gradients(const Place& place, const kernels::PlanePoints& z, int count,
                     kernels::Gradients& out) const override {
    kernels::best().variation->add_gradients(shape_.function(), !facts().is_round,
                                             place.for_kernels(), z, count, out);
  }

 protected:
  /// `argument` is what an uneven profile is a function of.
  ProfileTerm(Facts facts, SharedProfile profile, Shape shape, PlaneArgument argument)
      : Term(std::move(facts)),
        profile_(std::move(profile)),
        shape_(std::move(shape)),
        summands_(shape_.terms()),
        argument_(argument) {
    for (kernels::Term& summand : summands_) {
      summand.argument = kernels::Argument::kT;
      if (profile_->even) summand.scale *= summand.scale;
    }
  }

  [[nodiscard]] const SharedProfile& profile() const { return profile_; }
  [[nodiscard]] const Shape& shape() const { return shape_; }
  [[nodiscard]] virtual const Deflector& deflector() const = 0;

  [[nodiscard]] std::unique_ptr<TermView> view_with(const Place& place, const Matrix& m) const {
    kernels::Function function{};
    function.terms = summands_.data();
    function.term_count = count(summands_);
    const double slope = count(shape_.polynomial()) > 1 ? shape_.polynomial()[1] : 0;
    return std::make_unique<View>(
        *this, kernels::PlanePart{function,
                                  profile_->even ? PlaneArgument::kSquaredRadius : argument_,
                                  place.weight,
                                  place.weight * slope,
                                  {place.centre.x, place.centre.y},
                                  {m[0], m[1], m[2], m[3]}});
  }

 private:
  class View final : public TermView {
   public:
    View(const ProfileTerm& term, const kernels::PlanePart& part) : term_(&term), part_(part) {}
    double add_lifted(const kernels::PlanePoints& z, int count, kernels::Samples& psi) override {
      return add_(part_, z, count, psi);
    }
    void for_each_deflector(const std::function<void(const Deflector&)>& use) const override {
      use(term_->deflector());
    }

   private:
    const ProfileTerm* term_;
    kernels::PlanePart part_;
    decltype(kernels::PlaneKernels::add_profile) add_ = kernels::best().plane->add_profile;
  };

  SharedProfile profile_;
  Shape shape_;                          // the profile alone
  std::vector<kernels::Term> summands_;  // the same in the argument of a PlanePart
  PlaneArgument argument_;
};

class RoundTerm : public ProfileTerm {
 public:
  RoundTerm(const SharedProfile& profile, const Shape& shape, bool is_mass, bool has_features)
      : ProfileTerm(round_facts(*profile, shape, is_mass, has_features), profile, shape,
                    PlaneArgument::kRadius) {}

  [[nodiscard]] std::span<const Star> point_masses() const override {
    return {&kUnitMass, profile()->singularity == Singularity::kLogarithm ? 1U : 0U};
  }
  [[nodiscard]] SharedTerm ridge() const override {
    return facts().is_mass ? Term::ridge() : ridge_term(profile());
  }
  [[nodiscard]] SharedTerm rational() const override {
    if (shape().bumps().empty()) return nullptr;
    static const SharedTerm fit = round_term(gaussian_fit(), false);
    return fit;
  }

  void local(std::span<const Position> t, std::span<Local> out) const override {
    const auto radius = [](Position p) { return std::max(length(p), kLeastRadius); };
    for_each_jet(shape(), t, radius, [&](int k, double r, const kernels::Jet& f) {
      out[k] =
          round_local(f, r, r > kLeastRadius ? Position{t[k].x / r, t[k].y / r} : Position{1, 0});
    });
  }
  void add_samples(const Place& place, std::span<const double> x, std::span<const double> y,
                   double* psi) const override {
    kernels::best().add_round_lens(shape().function(), place.for_kernels(), x.data(), y.data(),
                                   count(x), psi);
  }
  [[nodiscard]] std::unique_ptr<TermView> view(const Place& place,
                                               double /*allowed*/) const override {
    return view_with(place, place.matrix);
  }
  void add_to_ray(Shape& ray, double weight, Position start, Position step) const override {
    ray.add(profile(), passing(weight, start, step));
  }
  void add_to_line(Shape& line, const Placement& placement) const override {
    facts().is_mass ? Term::add_to_line(line, placement) : line.add(profile(), placement);
  }

 private:
  [[nodiscard]] const Deflector& deflector() const override {
    std::call_once(tabulated_, [&] {
      deflector_ = std::make_unique<RadialDeflector>(
          shape(), facts().features, profile()->singularity == Singularity::kCentre);
    });
    return *deflector_;
  }

  mutable std::once_flag tabulated_;
  mutable std::unique_ptr<RadialDeflector> deflector_;
};

class HaloTerm final : public RoundTerm {
 public:
  HaloTerm(const SharedProfile& profile, const Halo& halo)
      : RoundTerm(profile, Shape(profile), true, true), halo_(halo) {}

  [[nodiscard]] std::span<const Halo> halos() const override { return {&halo_, 1}; }

 private:
  Halo halo_;
};

class RidgeTerm final : public ProfileTerm {
 public:
  RidgeTerm(const SharedProfile& profile, const Shape& shape)
      : ProfileTerm(ridge_facts(*profile, shape), profile, shape, PlaneArgument::kFirstCoordinate) {
  }

  void local(std::span<const Position> t, std::span<Local> out) const override {
    for_each_jet(
        shape(), t, [](Position p) { return p.x; },
        [&](int k, double, const kernels::Jet& f) {
          out[k] = {f.value.real(), {f.first.real(), 0}, {f.second.real(), 0, 0}};
        });
  }
  [[nodiscard]] std::unique_ptr<TermView> view(const Place& place,
                                               double /*allowed*/) const override {
    return view_with(place, {place.matrix[0], place.matrix[1], 0, 0});
  }
  void add_to_ray(Shape& /*ray*/, double /*weight*/, Position /*start*/,
                  Position /*step*/) const override {
    throw std::invalid_argument("A ridge has no centre to send rays from.");
  }

 private:
  [[nodiscard]] const Deflector& deflector() const override {
    throw std::invalid_argument("The images of a ridge are not found.");
  }
};

}  // namespace

SharedTerm round_term(const SharedProfile& profile, bool is_mass, bool has_features) {
  return std::make_shared<RoundTerm>(profile, Shape(profile), is_mass, has_features);
}

SharedTerm halo_term(double scale, double truncation) {
  Profile profile = truncation == kInfinity ? *named_profile("nfw")
                                            : *named_profile("truncated-nfw", truncation / scale);
  profile.width = scale;
  return std::make_shared<HaloTerm>(std::make_shared<const Profile>(std::move(profile)),
                                    Halo{0, 0, 1, scale, truncation});
}

SharedTerm ridge_term(const SharedProfile& profile) {
  return std::make_shared<RidgeTerm>(profile, Shape(profile));
}

}  // namespace lefschetz::detail

#include "lens/shape.hpp"

#include <algorithm>
#include <cmath>
#include <mutex>

#include "lens/stretches.hpp"

namespace lefschetz::detail {

using kernels::Argument;
using kernels::Form;
using kernels::Singularity;

namespace {

void call_formula(const void* formula, double t_re, double t_im, double* out) {
  const auto f = (*static_cast<const decltype(Profile::formula)*>(formula))({t_re, t_im});
  for (const Complex z : {f.value, f.first, f.second}) {
    *out++ = z.real();
    *out++ = z.imag();
  }
}

}  // namespace

struct Shape::LazyStretches {
  std::once_flag made;
  std::vector<Stretch> all;
};

void Shape::add(const SharedProfile& profile, Placement placement) {
  if (placement.weight == 0) return;
  parts_.push_back({profile, placement});
  placement.scale /= profile->width;
  placement.miss2 /= profile->width * profile->width;
  fit_error_ += std::abs(placement.weight) * profile->fit_error;

  if (!profile->polynomial.empty()) {
    const Polynomial t{-placement.scale * placement.centre, placement.scale};
    const Polynomial u = compose({placement.miss2, 0, 1}, t);
    if (profile->even || !placement.is_radius) {
      add(placement.weight, compose(profile->polynomial, profile->even ? u : t));
    } else {
      // A lens in the plane is at most quadratic in its radius.
      Polynomial p = profile->polynomial;
      p.resize(3);
      add(placement.weight, compose({p[0], p[2]}, u));
      Placement cone = placement;
      cone.weight *= p[1];
      if (cone.weight != 0) add_term(*profile, Form::kCone, cone);
    }
  }
  if (profile->form != Form::kRatio || !profile->numerator.empty()) {
    add_term(*profile, profile->form, placement);
    add_poles(*profile, placement);
  }
  // Decides only the speed. A stretch's own shape has fewer parts, and is never cut again.
  constexpr int kManyParts = 20;
  if (count(terms_) > kManyParts || pole_count_ > kMaxPoles)
    stretches_ = std::make_shared<LazyStretches>();
}

void Shape::add(double weight, const Polynomial& p) {
  add_multiple(polynomial_, weight, p);
  if (stretches_) stretches_ = std::make_shared<LazyStretches>();
}

std::span<const Stretch> Shape::stretches() const {
  if (!stretches_) return {};
  std::call_once(stretches_->made, [&] { stretches_->all = cut_into_stretches(*this); });
  return stretches_->all;
}

void Shape::jets(std::span<const Complex> z, kernels::Jet* out) const {
  const std::span<const Stretch> all = stretches();
  for (std::size_t first = 0, end = 0; first < z.size(); first = end) {
    const Stretch* stretch = all.empty() ? nullptr : &stretch_at(all, z[first].real());
    const bool is_held = stretch != nullptr && stretch->holds(z[first]);
    for (end = stretch == nullptr ? z.size() : first + 1; is_held && end < z.size(); ++end) {
      if (!stretch->holds(z[end])) break;
    }
    kernels::best().jets((is_held ? stretch->shape : *this).function(), &z[first],
                         static_cast<int>(end - first), out + first);
  }
}

int growth_of(const kernels::Term& term) {
  const int in_argument =
      term.form == Form::kRatio ? term.numerator_size - term.denominator_size : -1;
  return term.argument == Argument::kU ? 2 * in_argument : in_argument;
}

int Shape::growth() const {
  if (!polynomial_.empty()) return count(polynomial_) - 1;
  int power = -kMaxPoles;
  for (const kernels::Term& term : terms_) power = std::max(power, growth_of(term));
  return power;
}

kernels::Function Shape::function() const {
  return {terms_.data(), count(terms_), -1.0, false, 0.0, polynomial_.data(), count(polynomial_)};
}

void Shape::add_term(const Profile& profile, Form form, const Placement& placement) {
  Argument argument = placement.is_radius ? Argument::kRootOfU : Argument::kT;
  if (profile.even) argument = Argument::kU;
  terms_.push_back({form,
                    argument,
                    profile.singularity,
                    profile.closed_form,
                    placement.weight,
                    placement.scale,
                    placement.centre,
                    placement.miss2,
                    profile.condition,
                    profile.background,
                    profile.parameter,
                    profile.numerator.data(),
                    profile.denominator.data(),
                    count(profile.numerator),
                    count(profile.denominator),
                    profile.upper_poles.data(),
                    profile.residues.data(),
                    count(profile.upper_poles),
                    &call_formula,
                    &profile.formula});
  switch (profile.singularity) {
    case Singularity::kPoles:
      if (argument == Argument::kRootOfU) add_branch_points(placement, 0);
      break;
    case Singularity::kCentre:
    case Singularity::kLogarithm:
      add_branch_points(placement, 0);
      break;
    case Singularity::kCore:
      add_branch_points(placement, -profile.parameter * profile.parameter);
      break;
    case Singularity::kUnitCore:
      add_branch_points(placement, -1);
      break;
    case Singularity::kRing: {
      is_rational_ = false;
      const Complex u = std::polar(1.0, 2 * std::asin(profile.parameter));
      const Complex t = root(u - placement.miss2, 2) / placement.scale;
      for (const Complex side : {t, std::conj(t), -t, -std::conj(t)}) {
        singularities_.push_back(placement.centre + side);
      }
      break;
    }
    case Singularity::kNone:
      is_rational_ = false;
      bumps_.push_back({placement.centre, 1 / placement.scale,
                        std::abs(placement.weight) * std::exp(-0.5 * placement.miss2)});
      break;
  }
}

void Shape::add_poles(const Profile& profile, const Placement& placement) {
  for (const Pole& pole : profile.poles) {
    const auto add_at = [&](Complex t, Complex slope) {
      Complex leading = placement.weight * pole.leading;
      for (int k = 0; k < pole.order; ++k) leading = quotient(leading, slope);
      // Adding 0 turns a height of -0 into +0: a pole on the axis has no mirror image.
      add_pole({Complex(placement.centre, 0.0) + t / placement.scale, pole.order, leading});
    };
    if (profile.even) {
      const Complex t = root(pole.z - placement.miss2, 2);
      for (const Complex side : {t, -t}) add_at(side, 2 * placement.scale * side);
    } else if (placement.is_radius) {
      // The principal root reaches the right half-plane, and comes close to what lies beside it.
      if (pole.z.real() < -0.5 * std::abs(pole.z.imag())) continue;
      const Complex t = root(pole.z * pole.z - placement.miss2, 2) / placement.scale;
      singularities_.insert(singularities_.end(), {placement.centre + t, placement.centre - t});
    } else {
      add_at(pole.z, placement.scale);
    }
  }
}

void Shape::add_pole(const Pole& pole) {
  constexpr double kSame2 = 1e-26;  // poles within 1e-13 of each other differ only by rounding
  if (pole_count_ > kMaxPoles) {
    singularities_.push_back(pole.z);
    return;
  }
  const auto same = std::ranges::find_if(
      poles_, [&](const Pole& p) { return abs2(p.z - pole.z) <= kSame2 * abs2(pole.z); });
  if (same == poles_.end()) {
    poles_.push_back(pole);
    singularities_.push_back(pole.z);
  } else if (same->order < pole.order) {
    *same = pole;
  } else if (same->order == pole.order) {
    same->leading += pole.leading;
    const bool cancelled = abs2(same->leading) <= kSame2 * abs2(pole.leading);
    if (cancelled) same->leading = pole.leading;  // a stand-in for the next coefficient
    if (cancelled && --same->order == 0) poles_.erase(same);
  }
  pole_count_ = 0;
  for (const Pole& p : poles_) pole_count_ += p.order;
  if (pole_count_ > kMaxPoles) is_rational_ = false;
}

void Shape::add_branch_points(const Placement& placement, double u) {
  is_rational_ = false;
  const double height = std::sqrt(placement.miss2 - u) / placement.scale;
  for (const double side : {height, -height}) singularities_.emplace_back(placement.centre, side);
}

}  // namespace lefschetz::detail

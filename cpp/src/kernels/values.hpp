// The value alone of a phase or an amplitude, at several vectors of points. Each term is added in
// a loop of its own, which is short and holds no choice of form.
#pragma once

#include "kernels/function.hpp"

namespace lefschetz::kernels {
namespace {

struct Values {
  const Vec* z;
  int count;
  Vec* value;
  Real* size;  // the sum of the moduli of the summands
};

template <typename Profile>
LEFSCHETZ_INLINE void add_term(const Term& term, double weight, const Values v, Profile profile) {
  const double scale = term.scale;
  const double centre = term.centre;
  const double miss2 = term.miss2;
  const Argument argument = term.argument;
  const double magnified = __builtin_fabs(weight) * term.condition;
  const double background = __builtin_fabs(weight) * term.background;
  for (int k = 0; k < v.count; ++k) {
    Vec x = scale * (v.z[k] - centre);
    if (argument != Argument::kT) x = multiply_add(x, x, miss2);
    if (argument == Argument::kRootOfU) x = sqrt(x);
    const Vec f = profile(x);
    v.value[k] = v.value[k] + weight * f;
    v.size[k] += magnified * abs1(f) + background;
  }
}

template <Form Which>
[[gnu::noinline]] void add_form(const Term& term, double weight, const Values v) {
  add_term(term, weight, v, [&](const Vec& x) __attribute__((always_inline)) {
    return form<0>(Which, term, x).value;
  });
}

template <typename Profile>
[[gnu::noinline]] void add_closed_form(const Term& term, double weight, const Values v) {
  add_term(term, weight, v, [&](const Vec& u) __attribute__((always_inline)) {
    return Profile::at(term.parameter, u).value;
  });
}

/// Near a zero of its numerator a ratio is small, but it is rounded as its summands are.
[[gnu::noinline]] inline void add_ratio(const Term& term, double weight, const Values v) {
  const bool may_cancel = term.numerator_size > 1 && term.background == 0;
  Real* size = v.size;
  add_term(term, weight, v, [&](const Vec& x) __attribute__((always_inline)) {
    const Taylor below = denominator_of<0>(term, x);
    const Vec f = ratio<0>(term, x, below).value;
    if (!may_cancel) return f;
    const Real radius = rough_modulus(x);
    Real summands{};
    for (int k = term.numerator_size - 1; k >= 0; --k)
      summands = summands * radius + __builtin_fabs(term.numerator[k]);
    const Real uncounted = 0.5 * summands / rough_modulus(below.value) - term.condition * abs1(f);
    // Far away the powers may overflow, and the highest one rules.
    *size++ += abs2(x) > term.parameter ? Real{} : __builtin_fabs(weight) * max(uncounted, Real{});
    return f;
  });
}

/// a / (b + c t^2), as the Lorentzian is.
LEFSCHETZ_INLINE void add_lorentzian(const Term& term, double weight, const Values v) {
  const double a = weight * term.numerator[0];
  const double b = term.denominator[0] + term.denominator[1] * term.miss2;
  const double c = term.denominator[1] * term.scale * term.scale;
  const double centre = term.centre;
  const double condition = term.condition;
  for (int k = 0; k < v.count; ++k) {
    const Real x = v.z[k].re - centre;
    const Real y = v.z[k].im;
    const Vec below{c * (x * x - y * y) + b, (2 * c) * (x * y)};
    const Real ratio = over(a, abs2(below));
    const Vec f{ratio * below.re, ratio * below.im};
    v.value[k] = {v.value[k].re + f.re, v.value[k].im - f.im};
    v.size[k] += condition * abs1(f);
  }
}

LEFSCHETZ_INLINE void add_polynomial(const Function& function, const Values v) {
  for (int k = 0; k < v.count; ++k) {
    const Real radius = rough_modulus(v.z[k]);
    Vec p = constant(function.polynomial[function.polynomial_size - 1]);
    Real size = abs(p.re);
    for (int i = function.polynomial_size - 2; i >= 0; --i) {
      p = multiply_add(p, v.z[k], function.polynomial[i]);
      size = size * radius + __builtin_fabs(function.polynomial[i]);
    }
    v.value[k] = v.value[k] + p;
    v.size[k] += size;
  }
}

/// Sets the values to the part of the function that is not a term.
LEFSCHETZ_INLINE void set_geometry(const Function& function, const Values v) {
  const double half = function.fresnel ? 0.5 : 0;
  const double beta = function.fresnel ? function.beta : 0;
  for (int k = 0; k < v.count; ++k) {
    const Vec offset = v.z[k] - beta;
    const Vec halved = half * offset;
    const Real across = halved.re * offset.re;
    const Real up = halved.im * offset.im;
    v.value[k] = {across - up, 2.0 * halved.re * offset.im};
    v.size[k] = across + up;
  }
  if (function.polynomial_size > 0) add_polynomial(function, v);
}

/// Adds `factor` times the sum of the terms. The first and the last point lie farthest out.
[[gnu::noinline]] inline void add_terms(const Function& function, double factor, const Values v) {
  const Real farthest = max(abs1(v.z[0]), abs1(v.z[v.count - 1]));
  for (const Term* term = function.terms; term < function.terms + function.term_count; ++term) {
    const double weight = factor * term->weight;
    switch (term->form) {
      case Form::kRatio: {
        const Real t = 2 * term->scale * (farthest + __builtin_fabs(term->centre));
        const Real x = t * t + (term->miss2 + 1);  // at least the modulus of the argument
        const bool simple = term->argument == Argument::kU && term->denominator_size == 2 &&
                            term->background == 0 && !any(x * x > term->parameter);
        simple ? add_lorentzian(*term, weight, v) : add_ratio(*term, weight, v);
        break;
      }
      case Form::kPoleSum:
        add_form<Form::kPoleSum>(*term, weight, v);
        break;
      case Form::kCone:
        add_form<Form::kCone>(*term, weight, v);
        break;
      case Form::kFormula:
        add_form<Form::kFormula>(*term, weight, v);
        break;
      case Form::kClosed:
        ClosedForms::with(term->closed_form, [&]<typename Profile>(Profile) {
          add_closed_form<Profile>(*term, weight, v);
        });
        break;
    }
  }
}

[[gnu::noinline]] inline void evaluate_values(const Function& function, const Values v) {
  set_geometry(function, v);
  add_terms(function, -function.kappa, v);
}

/// Evaluates the phases of some integrands at the same points, and their common terms only once.
template <int Most>
class SharedPhases {
 public:
  LEFSCHETZ_INLINE SharedPhases(const Integrands& all, const Vec* z, int count)
      : all_(all), z_(z), count_(count) {
    const MomentAmplitudes* moments = all.of[0].moments;
    is_shared_ = all.count > 1 || moments != nullptr;
    if (!is_shared_) return;
    const Function* lens = &all.of[0].phase;
    for (int m = 1; m < all.count; ++m) lens = lens->term_count > 0 ? lens : &all.of[m].phase;
    for (int k = 0; k < count; ++k) {
      terms_[k] = constant(0);
      size_[k] = Real{};
    }
    add_terms(*lens, 1, {z, count, terms_, size_});
    if (moments == nullptr) return;
    Real unused[Most];
    set_geometry(moments->psi, {z, count, psi_, unused});
    for (int k = 0; k < count; ++k) psi_[k] = psi_[k] + terms_[k];
    if (moments->probe != nullptr) add_probe(*moments);
  }

  /// The whole of psi, if the integrands have moments.
  [[nodiscard]] LEFSCHETZ_INLINE const Vec* psi() const { return psi_; }

  LEFSCHETZ_INLINE void evaluate(int m, Vec* phi, Real* size) const {
    const Function& phase = all_.of[m].phase;
    if (!is_shared_) return evaluate_values(phase, {z_, count_, phi, size});
    set_geometry(phase, {z_, count_, phi, size});
    for (int k = 0; k < count_ && phase.term_count > 0; ++k) {
      phi[k] = phi[k] - phase.kappa * terms_[k];
      size[k] += __builtin_fabs(phase.kappa) * size_[k];
    }
  }

 private:
  [[gnu::noinline]] void add_probe(const MomentAmplitudes& moments) {
    double re[Most * kLanes];
    double im[Most * kLanes];
    for (std::ptrdiff_t k = 0; k < count_; ++k) {
      store(re + k * kLanes, z_[k].re);
      store(im + k * kLanes, z_[k].im);
    }
    moments.probe(moments.prober, count_ * kLanes, re, im);
    for (std::ptrdiff_t k = 0; k < count_; ++k)
      psi_[k] = psi_[k] + Vec{load(re + k * kLanes), load(im + k * kLanes)};
  }

  Vec terms_[Most], psi_[Most];
  Real size_[Most];
  Integrands all_;
  const Vec* z_;
  int count_;
  bool is_shared_;
};

}  // namespace
}  // namespace lefschetz::kernels

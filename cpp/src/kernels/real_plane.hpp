// A lens, and the wave behind it, on the real plane.
#pragma once

#include <utility>

#include "kernels/function.hpp"
#include "kernels/plane/interface.hpp"

namespace lefschetz::kernels {
namespace {

constexpr double kLeastSquare = 1e-120;  // stands for the centre, where a profile may diverge

/// Adds weight * profile(u) to `psi`, where u is the squared radius that `place` defines.
template <typename Profile>
LEFSCHETZ_INLINE void add_over(const Place place, double weight, const double* x, const double* y,
                               int count, double* psi, Profile profile) {
  for (int k = 0; k < count; k += kLanes) {
    const Real dx = load(x + k) - place.x;
    const Real dy = load(y + k) - place.y;
    const Real a = place.matrix[0] * dx + place.matrix[1] * dy;
    const Real b = place.matrix[2] * dx + place.matrix[3] * dy;
    store(psi + k, load(psi + k) + weight * profile(a * a + (b * b + kLeastSquare)));
  }
}

inline void add_round_lens(const Function& radial, const Place& place, const double* x,
                           const double* y, int count, double* psi) {
  const auto add = [&](double weight, auto profile) __attribute__((always_inline)) {
    add_over(place, place.weight * weight, x, y, count, psi, profile);
  };
  if (radial.polynomial_size > 0) {
    add(1, [&](Real u) {
      const Vec r{sqrt(u), Real{}};
      return ascending<0>(radial.polynomial, radial.polynomial_size, r).value.re;
    });
  }
  for (const Term* term = radial.terms; term < radial.terms + radial.term_count; ++term) {
    const double scale = term->scale * term->scale;
    const bool is_even = term->argument == Argument::kU;
    // The commonest profiles are spared the complex arithmetic.
    if (term->singularity == Singularity::kLogarithm) {
      add(-0.5 * term->weight, [=](Real u) { return log(scale * u); });
    } else if (term->form == Form::kClosed) {
      ClosedForms::with(term->closed_form, [&](auto profile) __attribute__((always_inline)) {
        add(term->weight,
            [=](Real u) { return profile.at(term->parameter, {scale * u, Real{}}).value.re; });
      });
    } else if (term->form == Form::kRatio && is_even && term->denominator_size == 2) {
      const double constant = term->denominator[0];
      const double slope = term->denominator[1] * scale;
      add(term->weight * term->numerator[0], [=](Real u) { return 1.0 / (constant + slope * u); });
    } else {
      add(term->weight, [=](Real u) {
        const Vec argument{is_even ? scale * u : sqrt(scale * u), Real{}};
        return form<0>(term->form, *term, argument).value.re;
      });
    }
  }
}

inline void single_wave(const double* psi, double strength, const Complex* weights,
                        std::ptrdiff_t count, Complex* out) {
  const auto step = [&](std::ptrdiff_t k, int lanes) __attribute__((always_inline)) {
    Vec wave = cis(strength * gather(0, lanes, [&](int i) { return psi[k + i]; }));
    if (weights != nullptr) {
      wave = multiply_add(wave, gather_complex(0, lanes, [&](int i) { return weights + k + i; }),
                          gather_complex(0, lanes, [&](int i) { return out + k + i; }));
    }
    scatter(out + k, wave, lanes);
  };
  std::ptrdiff_t k = 0;
  for (; k + kLanes <= count; k += kLanes) step(k, kLanes);
  if (k < count) step(k, static_cast<int>(count - k));
}

inline void add_real_stars(const StarSum& stars, const double* x, const double* y, int count,
                           double* psi) {
  for (int k = 0; k < count; k += kLanes) {
    const Vec z{load(x + k), load(y + k)};
    const Vec t = stars.inverse_radius * (z - all(stars.centre));
    Vec series = constant(0);
    for (int n = stars.terms - 1; n >= 0; --n)
      series = multiply_add(series, t, all(stars.series[n]));
    Real logarithms{};
    for (int n = 0; n < stars.near_count; ++n) {
      const Star& star = stars.all[stars.near[n]];
      logarithms += star.mass * log(abs2({z.re - star.x, z.im - star.y}) + kLeastSquare);
    }
    store(psi + k, load(psi + k) - series.re - 0.5 * logarithms);
  }
}

inline void multiply_panels(const double* a, const double* b, std::ptrdiff_t length, double* out) {
  constexpr std::ptrdiff_t kRows = 4;  // with two vectors each, their sums stay in registers
  for (std::ptrdiff_t row = 0; row < kPanel; row += kRows) {
    for (std::ptrdiff_t column = 0; column < kPanel; column += std::ptrdiff_t{2} * kLanes) {
      Real sums[kRows][2] = {};
      for (std::ptrdiff_t n = 0; n < length * kPanel; n += kPanel) {
        const Real left = load(b + n + column);
        const Real right = load(b + n + column + kLanes);
#pragma GCC unroll 4
        for (std::ptrdiff_t i = 0; i < kRows; ++i) {
          sums[i][0] += a[n + row + i] * left;
          sums[i][1] += a[n + row + i] * right;
        }
      }
#pragma GCC unroll 4
      for (std::ptrdiff_t i = 0; i < kRows; ++i) {
        store(out + (row + i) * kPanel + column, sums[i][0]);
        store(out + (row + i) * kPanel + column + kLanes, sums[i][1]);
      }
    }
  }
}

/// The product of the complex numbers that `a` and `b` hold in pairs of lanes.
template <int... Lane>
LEFSCHETZ_INLINE Real paired_product(Real a, Real b,
                                     std::integer_sequence<int, Lane...> /*lanes*/) {
  const Real signs{(Lane % 2 == 0 ? -1.0 : 1.0)...};
  return a * Real{b[Lane & ~1]...} + Real{a[Lane ^ 1]...} * (signs * Real{b[Lane | 1]...});
}

inline void add_weighted(const Complex* samples, const Complex& factor, const Complex* weights,
                         std::ptrdiff_t count, Complex* sums) {
  constexpr std::make_integer_sequence<int, kLanes> kAll;
  const auto* a = reinterpret_cast<const double*>(samples);
  const auto* b = reinterpret_cast<const double*>(weights);
  auto* out = reinterpret_cast<double*>(sums);
  const Real c = gather(0, kLanes, [&](int i) { return i % 2 == 0 ? re(factor) : im(factor); });
  std::ptrdiff_t k = 0;
  for (; k + kLanes <= 2 * count; k += kLanes) {
    const Real weighted = paired_product(load(a + k), load(b + k), kAll);
    store(out + k, load(out + k) + paired_product(weighted, c, kAll));
  }
  for (; k < 2 * count; k += 2) {
    const double x = a[k] * b[k] - a[k + 1] * b[k + 1];
    const double y = a[k] * b[k + 1] + a[k + 1] * b[k];
    out[k] += x * re(factor) - y * im(factor);
    out[k + 1] += x * im(factor) + y * re(factor);
  }
}

}  // namespace
}  // namespace lefschetz::kernels

// Makes power series from sums over points, and moves them to another centre.
#pragma once

#include "kernels/math/vector.hpp"
#include "kernels/plane/interface.hpp"

namespace lefschetz::kernels {
namespace {

inline void add_moments(const Complex* f, const Complex* d, int count, int terms,
                        Complex* moments) {
  constexpr int kInFlight = 3;  // independent chains of multiplications, to hide their latency
  Vec moment[kMaxMoments];
  for (int k = 0; k < terms; ++k) moment[k] = constant(0);
  for (int first = 0; first < count; first += kInFlight * kLanes) {
    Vec power[kInFlight];
    Vec factor[kInFlight];
#pragma GCC unroll 3
    for (int v = 0; v < kInFlight; ++v) {
      const int at = first + v * kLanes;
      power[v] = choose(lane_numbers() < static_cast<double>(count - at),
                        gather_complex(at, count, [&](int i) { return f + i; }), constant(0));
      factor[v] = gather_complex(at, count, [&](int i) { return d + i; });
    }
    for (int k = 0; k < terms; ++k) {
      Vec total = moment[k];
#pragma GCC unroll 3
      for (int v = 0; v < kInFlight; ++v) {
        total = total + power[v];
        power[v] = power[v] * factor[v];
      }
      moment[k] = total;
    }
  }
  for (int k = 0; k < terms; ++k) {
    assign(moments[k], re(moments[k]) + sum(moment[k].re), im(moments[k]) + sum(moment[k].im));
  }
}

/// Horner's rule, with a polynomial in t for the running value.
inline void shift_series(const Complex* p, int size, const Complex& shift, double scale, int terms,
                         Complex* out) {
  // Place 0 holds the next coefficient of p, which the step moves to the constant term.
  double real[kMaxMoments + 2 * kMaxLanes] = {};
  double imaginary[kMaxMoments + 2 * kMaxLanes] = {};
  const Vec factor = all(shift);
  for (int n = size - 1; n >= 0; --n) {
    real[0] = re(p[n]) / scale;
    imaginary[0] = im(p[n]) / scale;
    for (int k = (lesser(terms, size - n) - 1) / kLanes * kLanes; k >= 0; k -= kLanes) {
      const Vec same{load(real + k + 1), load(imaginary + k + 1)};
      const Vec next = multiply_add(same, factor, scale * Vec{load(real + k), load(imaginary + k)});
      store(real + k + 1, next.re);
      store(imaginary + k + 1, next.im);
    }
  }
  for (int k = 0; k < terms; ++k) assign(out[k], real[k + 1], imaginary[k + 1]);
}

}  // namespace
}  // namespace lefschetz::kernels

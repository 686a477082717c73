// How psi changes at complex points, as a term gains weight, moves and is stretched.
#pragma once

#include "kernels/plane/phase.hpp"
#include "kernels/variation/interface.hpp"

namespace lefschetz::kernels {
namespace {

LEFSCHETZ_INLINE void add_to(Samples& to, int at, const Vec& z) { store(to, at, load(to, at) + z); }

inline void add_profile_gradients(const Function& profile, bool is_ridge, const Place& place,
                                  const PlanePoints& z, int count, Gradients& out) {
  constexpr double kAtCentre = 1e-120;  // keeps the direction at the very centre finite
  const double centre[] = {place.x, place.y};
  const double* m = place.matrix;
  for (int at = 0; at < count; at += kLanes) {
    const VecPair t = times(m, offset(z, at, centre));
    const Vec argument = is_ridge ? t.x : sqrt(squared_length(t) + kAtCentre);
    const Evaluation f = evaluate<1>(profile, argument);
    VecPair slope{place.weight * f.first, constant(0)};
    if (!is_ridge) {
      const Vec over_radius = slope.x * inverse(argument);
      slope = {over_radius * t.x, over_radius * t.y};
    }
    add_to(out.value, at, place.weight * f.value);
    add_to(out.x, at, m[0] * slope.x + m[2] * slope.y);
    add_to(out.y, at, m[1] * slope.x + m[3] * slope.y);
  }
}

LEFSCHETZ_INLINE Vec rate_at(const Flow& flow, const PlanePoints& z, const Gradients& f, int at) {
  const VecPair v = times(flow.strain, offset(z, at, flow.centre));
  return flow.gain * load(f.value, at) -
         multiply_add(v.x + flow.drift[0], load(f.x, at), (v.y + flow.drift[1]) * load(f.y, at));
}

inline void add_rate(const Flow& flow, const Complex& factor, const PlanePoints& z,
                     const Gradients& f, int count, Samples& out) {
  const Flow own = flow;  // which no store can change, so it stays in registers
  const Vec by = all(factor);
  for (int at = 0; at < count; at += kLanes) add_to(out, at, by * rate_at(own, z, f, at));
}

inline void sum_rate(const Flow& flow, const Samples& weights, const PlanePoints& z,
                     const Gradients& f, int count, Complex& total) {
  Vec sums = constant(0);
  for (int at = 0; at < count; at += kLanes)
    sums = sums + load(weights, at) * rate_at(flow, z, f, at);
  assign(total, re(total) + sum(sums.re), im(total) + sum(sums.im));
}

inline void sum_powers(const Samples& weights, const Samples& u, int count, int terms, int stride,
                       Complex* totals) {
  Vec powers[kMaxSamples / kLanes];
  for (int at = 0; at < count; at += kLanes) powers[at / kLanes] = load(weights, at);
  for (Complex* total = totals; terms-- > 0; total += stride) {
    Vec sums = constant(0);
    for (int at = 0; at < count; at += kLanes) {
      sums = sums + powers[at / kLanes];
      powers[at / kLanes] = powers[at / kLanes] * load(u, at);
    }
    assign(*total, re(*total) + sum(sums.re), im(*total) + sum(sums.im));
  }
}

}  // namespace
}  // namespace lefschetz::kernels

// The phase of a lens in the plane, at complex points.
#pragma once

#include "kernels/plane/interface.hpp"
#include "kernels/values.hpp"

namespace lefschetz::kernels {
namespace {

constexpr int kPlaneBlock = 16;  // vectors that pass through each part together

LEFSCHETZ_INLINE Vec load(const Samples& from, int at) {
  return {load(from.re + at), load(from.im + at)};
}

LEFSCHETZ_INLINE void store(Samples& to, int at, const Vec& z) {
  store(to.re + at, z.re);
  store(to.im + at, z.im);
}

struct VecPair {
  Vec x, y;
};

/// The points from `at` onward, less `centre`.
LEFSCHETZ_INLINE VecPair offset(const PlanePoints& z, int at, const double* centre) {
  return {load(z.x, at) - centre[0], load(z.y, at) - centre[1]};
}

LEFSCHETZ_INLINE VecPair times(const double* matrix, const VecPair& z) {
  return {matrix[0] * z.x + matrix[1] * z.y, matrix[2] * z.x + matrix[3] * z.y};
}

LEFSCHETZ_INLINE Vec squared_length(const VecPair& z) { return multiply_add(z.x, z.x, z.y * z.y); }

LEFSCHETZ_INLINE Vec quadric_at(const Quadric& q, const VecPair& d) {
  const Vec with_x = (0.5 * q.hessian[0]) * d.x + q.hessian[1] * d.y + q.gradient[0];
  const Vec with_y = (0.5 * q.hessian[2]) * d.y + q.gradient[1];
  return multiply_add(d.x, with_x, multiply_add(d.y, with_y, q.value));
}

inline void add_part(const PlanePart& part, const PlanePoints& z, int first, const Values v) {
  Vec argument[kPlaneBlock];
  const auto own = [&](int k) {
    return times(part.matrix, offset(z, first + k * kLanes, part.centre));
  };
  const auto add_slope = [&](int k) {
    v.value[k] = v.value[k] + part.slope * argument[k];
    v.size[k] += __builtin_fabs(part.slope) * abs1(argument[k]);
  };
  if (part.argument == PlaneArgument::kRadius) {
    // A lift is shorter than the radius, so the square has a positive real part. The two stages of
    // its root have a loop each, which keeps more iterations in flight.
    for (int k = 0; k < v.count; ++k) {
      const Vec square = squared_length(own(k));
      argument[k] = {0.5 * (sqrt(abs2(square)) + square.re) + 1 / kHuge, 0.5 * square.im};
    }
    for (int k = 0; k < v.count; ++k) {
      argument[k] = inverse_sqrt(argument[k].re) * argument[k];
      add_slope(k);
    }
  } else {
    for (int k = 0; k < v.count; ++k)
      argument[k] =
          part.argument == PlaneArgument::kFirstCoordinate ? own(k).x : squared_length(own(k));
    for (int k = 0; k < v.count && part.slope != 0; ++k) add_slope(k);
  }
  if (part.function.term_count > 0)
    add_terms(part.function, part.weight, {argument, v.count, v.value, v.size});
}

/// With u = x + i y and v = x - i y, the distant stars give -(f(u) + conj f(conj v)) / 2.
inline void add_distant_stars(const StarSum& field, double weight, const VecPair* p,
                              const Values v) {
  const double scale = field.inverse_radius;
  // The even and the odd powers are summed apart, which hides the latency of Horner's rule.
  const int last_even = (field.terms - 1) / 2 * 2;
  const Vec last_odd = field.terms % 2 == 0 ? all(field.series[last_even + 1]) : constant(0);
  for (int k = 0; k < v.count; ++k) {
    const Vec middle{p[k].x.re - re(field.centre), p[k].y.re - im(field.centre)};
    const Vec aside{-p[k].y.im, p[k].x.im};
    const Vec at[] = {scale * (middle + aside), scale * (middle - aside)};
    const Vec square[] = {at[0] * at[0], at[1] * at[1]};
    Vec even[] = {all(field.series[last_even]), all(field.series[last_even])};
    Vec odd[] = {last_odd, last_odd};
    for (int n = last_even - 2; n >= 0; n -= 2) {
#pragma GCC unroll 2
      for (int i = 0; i < 2; ++i) even[i] = multiply_add(even[i], square[i], all(field.series[n]));
#pragma GCC unroll 2
      for (int i = 0; i < 2; ++i)
        odd[i] = multiply_add(odd[i], square[i], all(field.series[n + 1]));
    }
    const Vec f[] = {multiply_add(odd[0], at[0], even[0]), multiply_add(odd[1], at[1], even[1])};
    v.value[k] = v.value[k] - (0.5 * weight) * Vec{f[0].re + f[1].re, f[0].im - f[1].im};
    v.size[k] += abs(weight * f[0].re);
  }
}

inline void add_star_block(const StarSum& field, const Place& place, const PlanePoints& z,
                           int first, const Values v) {
  const double centre[] = {place.x, place.y};
  VecPair p[kPlaneBlock];
  for (int k = 0; k < v.count; ++k)
    p[k] = times(place.matrix, offset(z, first + k * kLanes, centre));
  for (int n = 0; n < field.near_count; ++n) {
    const Star star = field.all[field.near[n]];
    const double mass = place.weight * star.mass;
    // The two stages of the logarithm have a loop each, which keeps more iterations in flight.
    Reduced modulus[kPlaneBlock];
    Reduced angle[kPlaneBlock];
    for (int k = 0; k < v.count; ++k) {
      const Vec square = squared_length({p[k].x - star.x, p[k].y - star.y});
      modulus[k] = reduced_log(abs2(square));
      angle[k] = reduced_arg(square);
    }
    for (int k = 0; k < v.count; ++k) {
      const Real f = (-0.25 * mass) * log(modulus[k]);
      v.value[k] = v.value[k] + Vec{f, (-0.5 * mass) * arg(angle[k])};
      v.size[k] += abs(f);
    }
  }
  if (field.terms > 0) add_distant_stars(field, place.weight, p, v);
}

/// Lets `add` add to psi, block by block. Returns the size of the summands at the first point.
template <typename Add>
LEFSCHETZ_INLINE double in_blocks(int count, Samples& psi, Add add) {
  double first_size = 0;
  for (int first = 0; first < count; first += kPlaneBlock * kLanes) {
    Vec value[kPlaneBlock];
    Real size[kPlaneBlock];
    const Values v{nullptr, lesser(kPlaneBlock, (count - first + kLanes - 1) / kLanes), value,
                   size};
    for (int k = 0; k < v.count; ++k) {
      value[k] = load(psi, first + k * kLanes);
      size[k] = all(1 / kHuge);  // GCC would write zeros with an instruction that starts slowly
    }
    add(first, v);
    for (int k = 0; k < v.count; ++k) store(psi, first + k * kLanes, value[k]);
    if (first == 0) first_size = size[0][0];
  }
  return first_size;
}

inline double add_plane_profile(const PlanePart& part, const PlanePoints& z, int count,
                                Samples& psi) {
  return in_blocks(count, psi, [&](int first, const Values v) { add_part(part, z, first, v); });
}

inline double add_plane_stars(const StarSum& field, const Place& place, const PlanePoints& z,
                              int count, Samples& psi) {
  return in_blocks(count, psi,
                   [&](int first, const Values v) { add_star_block(field, place, z, first, v); });
}

inline double plane_phase(const double* origin, const Quadric& quadric, double kappa,
                          const PlanePoints& z, const Samples& psi, int count, Samples& phi) {
  double size = 0;
  for (int at = 0; at < count; at += kLanes) {
    const VecPair d = offset(z, at, origin);
    const Vec geometry = quadric_at(quadric, d);
    store(phi, at, geometry - kappa * load(psi, at));
    if (at == 0) size = max(abs1(geometry), 0.5 * (d.x.re * d.x.re + d.y.re * d.y.re))[0];
  }
  return size;
}

inline void plane_amplitudes(const double* origin, const Quadric& quadric, const PlanePoints& z,
                             const Samples& psi, const Samples& phi, const Samples& weights,
                             int count, Samples* out) {
  for (int at = 0; at < count; at += kLanes) {
    const VecPair d = offset(z, at, origin);
    const Vec weight = load(weights, at);
    store(out[0], at, weight * d.x);
    store(out[1], at, weight * d.y);
    store(out[2], at, weight * (load(psi, at) + quadric_at(quadric, d)));
    store(out[3], at, weight * load(phi, at));
  }
}

}  // namespace
}  // namespace lefschetz::kernels

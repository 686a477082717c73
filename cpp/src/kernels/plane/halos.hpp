// Many halos: their psi at complex points, and their Taylor series about a distant centre.
#pragma once

#include "kernels/plane/phase.hpp"
#include "kernels/profiles/truncated_nfw.hpp"

namespace lefschetz::kernels {
namespace {

constexpr double kCentreOfHalo = 1e-120;  // stands for the squared radius 0

/// One halo in each lane. Lanes past the end of the list have no mass.
struct HalosInLanes {
  Vec place;
  Real mass, over_scale2;
  Truncation truncation;

  LEFSCHETZ_INLINE static HalosInLanes at(const HaloList& halos, int first) {
    const auto of = [&](double Halo::* member) {
      return gather(first, halos.count, [&](int i) { return halos.all[halos.listed[i]].*member; });
    };
    const Real over_scale = 1.0 / of(&Halo::scale);
    return {{of(&Halo::x), of(&Halo::y)},
            lane_numbers() < static_cast<double>(halos.count - first) ? of(&Halo::mass) : Real{},
            over_scale * over_scale,
            Truncation::at(of(&Halo::truncation) * over_scale)};
  }
};

inline double add_plane_halos(const HaloList& halos, const Place& place, const PlanePoints& z,
                              int count, Samples& psi) {
  const double centre[] = {place.x, place.y};
  return in_blocks(count, psi, [&](int first, const Values v) {
    VecPair p[kPlaneBlock];
    for (int k = 0; k < v.count; ++k)
      p[k] = times(place.matrix, offset(z, first + k * kLanes, centre));
    for (int n = 0; n < halos.count; ++n) {
      const Halo& halo = halos.all[halos.listed[n]];
      const double over_scale2 = 1 / (halo.scale * halo.scale);
      const auto add = [&](auto profile) __attribute__((always_inline)) {
        for (int k = 0; k < v.count; ++k) {
          const Vec u = over_scale2 * squared_length({p[k].x - halo.x, p[k].y - halo.y});
          const Vec f = (place.weight * halo.mass) * profile(u + kCentreOfHalo).value;
          v.value[k] = v.value[k] + f;
          v.size[k] += abs1(f);
        }
      };
      if (halo.truncation > kHuge) {
        add([](const Vec& u) __attribute__((always_inline)) { return NfwProfile::at(0, u); });
      } else {
        const Truncation cut = Truncation::at(all(halo.truncation / halo.scale));
        add([&](const Vec& u)
                __attribute__((always_inline)) { return TruncatedNfwProfile::at(cut, u); });
      }
    }
  });
}

inline Quadric halos_at(const HaloList& halos, double x, double y) {
  Quadric total{};
  for (int first = 0; first < halos.count; first += kLanes) {
    const HalosInLanes some = HalosInLanes::at(halos, first);
    const Vec d{x - some.place.re, y - some.place.im};
    const Taylor f = TruncatedNfwProfile::at(some.truncation,
                                             {some.over_scale2 * abs2(d) + kCentreOfHalo, Real{}});
    const Real slope = 2.0 * some.mass * some.over_scale2 * f.first.re;
    const Vec bend = (4.0 * some.mass * some.over_scale2) * (f.second.re * (some.over_scale2 * d));
    total.value += sum(some.mass * f.value.re);
    total.gradient[0] += sum(slope * d.re);
    total.gradient[1] += sum(slope * d.im);
    total.hessian[0] += sum(slope + bend.re * d.re);
    total.hessian[1] += sum(bend.re * d.im);
    total.hessian[2] += sum(slope + bend.im * d.im);
  }
  return total;
}

/// A halo at a, seen from the origin, is a function F of L = log(1 - s) + log(1 - s'), with
/// s = (x + i y) / a and s' = (x - i y) / conj(a). It is analytic for |L| < pi, so samples on the
/// unit circle give its series in L, and that gives its coefficients b(j, 0) of s^j. The rest
/// follow from (1 - s) dF/ds = (1 - s') dF/ds'.
inline void expand_halos(const HaloList& halos, const Complex& centre, double radius,
                         const HaloExpansion& rule, Complex* moments) {
  constexpr int kSide = kMaxSeriesDegree + 1;
  const int degree = rule.degree;
  const int size = rule.samples;
  Vec totals[(kSide / 2 + 1) * (kSide / 2 + 1)];
  for (int k = 0; k < (degree / 2 + 1) * (degree + 1 - degree / 2); ++k) totals[k] = constant(0);
  Real lost{};  // by Kahan's summation: the constant term is far larger than the rest
  Real level{};
  for (int first = 0; first < halos.count; first += kLanes) {
    const HalosInLanes some = HalosInLanes::at(halos, first);
    const Vec away = some.place - all(centre);
    const Real u = some.over_scale2 * abs2(away);
    Vec f[kMaxHaloSamples / 2];
    for (int m = 0; m < size / 2; ++m)
      f[m] = some.mass * TruncatedNfwProfile::at(some.truncation, u * all(rule.factors[m])).value;
    Real in_log[kMaxHaloSamples];
    for (int n = 0; n < size; ++n) {
      in_log[n] = Real{};
      for (int m = 0; m < size / 2; ++m) in_log[n] += dot(f[m], all(rule.transform[n * size + m]));
    }
    const Real summand = in_log[0] + lost;
    const Real next = level + summand;
    lost = summand - (next - level);
    level = next;

    Real b[kSide];
    Vec powers[kSide];
    const Vec ratio = radius * inverse(away);
    for (int j = 0; j <= degree; ++j) {
      powers[j] = j == 0 ? constant(1) : powers[j - 1] * ratio;
      b[j] = Real{};
      for (int n = lesser(j, size - 1); n > 0; --n)
        b[j] += rule.powers_of_log[j * size + n] * in_log[n];
    }
    // From here on, b[j] is b(j, k) |ratio|^(2 k).
    Vec* total = totals;
    for (int k = 0; 2 * k <= degree; ++k) {
      for (int j = k; j + k <= degree; ++j, ++total) *total = *total + b[j] * powers[j - k];
      const Real step = (1.0 / (k + 1)) * abs2(ratio);
      for (int j = k + 1; j + k < degree; ++j)
        b[j] = step * ((j + 1.0) * b[j + 1] + static_cast<double>(k - j) * b[j]);
    }
  }
  totals[0].re = level + lost;
  const Vec* total = totals;
  for (int k = 0; 2 * k <= degree; ++k) {
    for (int j = k; j + k <= degree; ++j, ++total)
      assign(moments[j * (degree + 1) + k], sum(total->re), sum(total->im));
  }
}

inline double add_plane_series(const PlaneSeries& series, const Place& place, const PlanePoints& z,
                               int count, Samples& psi) {
  const double centre[] = {place.x, place.y};
  return in_blocks(count, psi, [&](int first, const Values v) {
    for (int k = 0; k < v.count; ++k) {
      const VecPair p = times(place.matrix, offset(z, first + k * kLanes, centre));
      const Vec x = series.inverse_radius * (p.x - re(series.centre));
      const Vec y = series.inverse_radius * (p.y - im(series.centre));
      // The powers of y are tabulated, so that few steps wait for the one before.
      Vec powers[kMaxSeriesDegree + 1];
      powers[0] = constant(1);
      for (int b = 1; b <= series.degree; ++b)
        powers[b] = b == 1 ? y : powers[b / 2] * powers[b - b / 2];
      Vec total = constant(0);
      for (int a = series.degree; a >= 0; --a) {
        Vec row = constant(0);
        const double* c = series.coefficients + a * (a + 1) / 2;
        for (int b = 0; a + b <= series.degree; c += a + b + 2, ++b) row = row + *c * powers[b];
        total = multiply_add(total, x, row);
      }
      v.value[k] = v.value[k] + place.weight * total;
      v.size[k] += abs(place.weight * total.re);
    }
  });
}

}  // namespace
}  // namespace lefschetz::kernels

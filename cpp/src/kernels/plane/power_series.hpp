// Makes power series from sums over points, and moves them to another centre.
#pragma once

#include "kernels/math/vector.hpp"
#include "kernels/plane/interface.hpp"

namespace lefschetz::kernels {
namespace {

inline void place_in_boxes(const Samples& phi, double lowest_side, int count, NodesInBoxes& out) {
  const auto middle_of_cell = [](Real x) { return rounded(x - 0.5) + 0.5; };
  const double per_side = 1 / lowest_side;
  for (int at = 0; at < count; at += kLanes) {
    const Vec value{load(phi.re + at), load(phi.im + at)};
    const Real height = max(per_side * value.im, all(0.5 - kBoxRows));
    const Real growth = from_bits(bits(max((2 / kBoxRows) * height, all(1))) & kExponentBits);
    const Real shrink = 1.0 / growth;
    const Real side = lowest_side * growth;
    const Vec centre =
        side * Vec{middle_of_cell(per_side * shrink * value.re), middle_of_cell(shrink * height)};
    const Vec offset = (per_side * shrink) * (value - centre);
    store(out.sides + at, side);
    store(out.centres.re + at, centre.re);
    store(out.centres.im + at, centre.im);
    store(out.offsets.re + at, offset.re);
    store(out.offsets.im + at, offset.im);
  }
}

/// One power in each lane, so that nodes of different boxes may follow each other in any order.
inline void add_moments(const Samples& f, const Samples& d, double* const* moments, int count,
                        int terms) {
  const Bits lane = bits(lane_numbers() + kRounder);
  for (int n = 0; n < count; ++n) {
    double* const real = moments[n];
    if (real == nullptr) continue;
    Vec term{all(f.re[n]), all(f.im[n])};
    Vec step{all(d.re[n]), all(d.im[n])};
#pragma GCC unroll 3
    for (std::uint64_t bit = 1; bit < kLanes; bit *= 2) {
      term = choose((lane & bit) != 0, term * step, term);
      step = step * step;
    }
    for (int k = 0; k < terms; k += kLanes) {
      store(real + k, load(real + k) + term.re);
      store(real + terms + k, load(real + terms + k) + term.im);
      term = term * step;
    }
  }
}

/// log(z - star) = log(centre - star) - the sum of d^k / k, with d = (z - centre) / (star -
/// centre).
inline void expand_stars(const Star* stars, const int* indices, int count, const Complex& centre,
                         double radius, int terms, Complex* series) {
  constexpr int kInFlight = 2;  // independent chains of multiplications, to hide their latency
  Vec moment[kMaxMoments];
  for (int k = 1; k < terms; ++k) moment[k] = constant(0);
  Real total{};
  Real lost{};  // by Kahan's summation: the constant term is far larger than the rest
  for (int first = 0; first < count; first += kInFlight * kLanes) {
    Vec power[kInFlight];
    Vec ratio[kInFlight];
#pragma GCC unroll 2
    for (int v = 0; v < kInFlight; ++v) {
      const int at = first + v * kLanes;
      const auto of_stars = [&](double Star::* member) {
        return gather(at, count, [&](int i) { return stars[indices[i]].*member; });
      };
      const Vec offset = Vec{of_stars(&Star::x), of_stars(&Star::y)} - all(centre);
      const Real mass =
          lane_numbers() < static_cast<double>(count - at) ? of_stars(&Star::mass) : Real{};
      const Real summand = 0.5 * mass * log(abs2(offset)) + lost;
      const Real sum = total + summand;
      lost = summand - (sum - total);
      total = sum;
      ratio[v] = radius * inverse(offset);
      power[v] = mass * ratio[v];
    }
    for (int k = 1; k < terms; ++k) {
      moment[k] = moment[k] + (power[0] + power[1]);
      power[0] = power[0] * ratio[0];
      power[1] = power[1] * ratio[1];
    }
  }
  assign(series[0], re(series[0]) + (sum(total) + sum(lost)), im(series[0]));
  for (int k = 1; k < terms; ++k) {
    const double share = 1.0 / k;
    assign(series[k], re(series[k]) - share * sum(moment[k].re),
           im(series[k]) - share * sum(moment[k].im));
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

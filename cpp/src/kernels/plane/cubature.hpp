// Gauss-Legendre rules on a bilinear patch.
#pragma once

#include "kernels/plane/phase.hpp"

namespace lefschetz::kernels {
namespace {

/// A row that does not fill its last vector spills into the next row, which then overwrites it.
inline void patch_grid(const Bilinear& patch, const Abscissas s, const Abscissas t, PlanePoints& z,
                       Samples* weights) {
  const VecPair origin{all(patch.origin[0]), all(patch.origin[1])};
  const VecPair along_s{all(patch.along_s[0]), all(patch.along_s[1])};
  const VecPair along_t{all(patch.along_t[0]), all(patch.along_t[1])};
  const VecPair twist{all(patch.twist[0]), all(patch.twist[1])};
  // The last row is followed by a whole vector of valid points.
  const auto columns = [&](int i) { return t.count + (i + 1 == s.count ? kLanes : 0); };
  for (int i = 0; i < s.count; ++i) {
    const VecPair start{origin.x + s.at[i] * along_s.x, origin.y + s.at[i] * along_s.y};
    const VecPair step{along_t.x + s.at[i] * twist.x, along_t.y + s.at[i] * twist.y};
    for (int j = 0; j < columns(i); j += kLanes) {
      const Real at = load(t.at + j);
      store(z.x, i * t.count + j, start.x + at * step.x);
      store(z.y, i * t.count + j, start.y + at * step.y);
    }
  }
  if (weights == nullptr) return;
  // The Jacobian is linear in s and t.
  const auto cross = [](const VecPair& a, const VecPair& b) { return a.x * b.y - a.y * b.x; };
  const Vec area = cross(along_s, along_t);
  const Vec slope_in_s = cross(along_s, twist);
  const Vec slope_in_t = cross(twist, along_t);
  for (int i = 0; i < s.count; ++i) {
    const Vec start = s.weight[i] * (area + s.at[i] * slope_in_s);
    const Vec step = s.weight[i] * slope_in_t;
    for (int j = 0; j < columns(i); j += kLanes)
      store(*weights, i * t.count + j, load(t.weight + j) * (start + load(t.at + j) * step));
  }
}

inline void summarise_probes(const Samples& phi, ProbeSummary& out) {
  constexpr int kCount = kProbes * kProbes;
  double roots[kCount + kProbes + 2 * kMaxLanes] = {};
  Real negated = all(-kHuge);
  Real check{};
#pragma GCC unroll 16
  for (int at = 0; at < kCount; at += kLanes) {
    const Vec value = load(phi, at);
    const Real root = times_sign(sqrt(abs(value.im)), value.im);
    const Mask is_probe = lane_numbers() < static_cast<double>(kCount - at);
    store(roots + at, root);
    negated = is_probe ? max(-root, negated) : negated;
    check += is_probe ? value.re + value.im : Real{};
  }
  out.lowest_root = -largest(negated);
  out.is_finite = __builtin_fabs(sum(check)) < kHuge;
#pragma GCC unroll 2
  for (int direction = 0; direction < 2; ++direction) {
    const int stride = direction == 0 ? kProbes : 1;
    Real root_step{};
    Real phase_step{};
#pragma GCC unroll 16
    for (int at = 0; at < kCount - stride; at += kLanes) {
      const Real has_neighbour = gather(at, kCount, [&](int k) {
        return k + stride < kCount && (direction == 0 || k % kProbes != kProbes - 1) ? 1.0 : 0.0;
      });
      const Mask counts = has_neighbour > 0.0;
      root_step =
          counts ? max(abs(load(roots + at + stride) - load(roots + at)), root_step) : root_step;
      phase_step =
          counts ? max(abs2(load(phi, at + stride) - load(phi, at)), phase_step) : phase_step;
    }
    out.root_step[direction] = largest(root_step);
    out.squared_phase_step[direction] = largest(phase_step);
  }
}

inline void plane_oscillation(const Samples& phi, double nu, int count, Samples& out) {
  // Below exp(-300) a node is nothing, and its square stays clear of subnormals.
  for (int at = 0; at < count; at += kLanes) {
    store(out, at, exp(max(-nu * load(phi.im + at), all(-300))) * cis(nu * load(phi.re + at)));
  }
}

inline void multiply_samples(const Samples& a, const Samples& b, int count, Samples& out) {
  for (int at = 0; at < count; at += kLanes) {
    const Vec product = load(a, at) * load(b, at);
    store(out, at, choose(abs1(product) < 1e-130, constant(0), product));
  }
}

inline void tail_of(const double* sums_re, const double* sums_im, const TailRule& rule,
                    double* out) {
  for (int k = 0; k < kTailTerms; k += kLanes) {
    Vec coefficient = constant(0);
    for (std::ptrdiff_t i = 0; i < rule.count; ++i) {
      const Real legendre = load(rule.by_node + kTailTerms * i + k);
      coefficient = coefficient + Vec{sums_re[i] * legendre, sums_im[i] * legendre};
    }
    store(out + k, abs2(coefficient));
  }
}

inline void grid_sum(const Samples& a, const Samples& b, const TailRule& s, const TailRule& t,
                     GridSum& out) {
  Vec rows[kMaxOrder];
  double sums_re[kMaxOrder];
  double sums_im[kMaxOrder];
  for (int i = 0; i < s.count; ++i) rows[i] = constant(0);
  Vec diagonal[kDiagonalTerms];
  for (Vec& c : diagonal) c = constant(0);
  Real moduli{};
  Vec total = constant(0);
  for (int j = 0; j < t.count; j += kLanes) {
    const Mask is_in_row = lane_numbers() < static_cast<double>(t.count - j);
    const bool is_whole = j + kLanes <= t.count;
    Vec column = constant(0);
    Vec in_s[kDiagonalTerms];
#pragma GCC unroll 6
    for (Vec& c : in_s) c = constant(0);
    for (int i = 0; i < s.count; ++i) {
      Vec f = load(a, i * t.count + j) * load(b, i * t.count + j);
      if (!is_whole) f = choose(is_in_row, f, constant(0));
      column = column + f;
      rows[i] = rows[i] + f;
      moduli += abs1(f);
#pragma GCC unroll 6
      for (int k = 0; k < kDiagonalTerms; ++k)
        in_s[k] = in_s[k] + s.by_node[kTailTerms * i + k] * f;
    }
#pragma GCC unroll 6
    for (int k = 0; k < kDiagonalTerms; ++k)
      diagonal[k] = diagonal[k] + load(&t.by_degree[kMaxOrder * k + j]) * in_s[k];
    store(sums_re + j, column.re);
    store(sums_im + j, column.im);
    total = total + column;
  }
  tail_of(sums_re, sums_im, t, out.tail[1]);
  for (int i = 0; i < s.count; ++i) {
    sums_re[i] = sum(rows[i].re);
    sums_im[i] = sum(rows[i].im);
  }
  tail_of(sums_re, sums_im, s, out.tail[0]);
  for (int k = 0; k < kDiagonalTerms; ++k) {
    const double real = sum(diagonal[k].re);
    const double imaginary = sum(diagonal[k].im);
    out.diagonal[k] = real * real + imaginary * imaginary;
  }
  assign(out.value, sum(total.re), sum(total.im));
  out.l1_norm = 0.8 * sum(moduli);
}

}  // namespace
}  // namespace lefschetz::kernels

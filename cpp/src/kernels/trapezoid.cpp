// The trapezoid rule along a smooth curve. Each lane takes a run of consecutive nodes.
// Compiled once for each instruction set, which LEFSCHETZ_TABLE names.
#include "kernels/integrand.hpp"
#include "kernels/trapezoid_interface.hpp"

namespace lefschetz::kernels {
namespace {

constexpr int kAtOnce = 8;  // vectors of nodes whose phases are evaluated together

/// Steps along a curve, and gives its points and their tangents times the step.
class Walk {
 public:
  LEFSCHETZ_INLINE explicit Walk(const EvenNodes& nodes)
      : nodes_(&nodes),
        is_straight_(re(nodes.falling) == 0 && im(nodes.falling) == 0),
        s_(nodes.first + (nodes.step * length()) * lane_numbers()) {}

  [[nodiscard]] LEFSCHETZ_INLINE int length() const { return nodes_->count / kLanes; }

  LEFSCHETZ_INLINE void next(int count, Vec* z, Vec* dz) {
    const double step = nodes_->step;
    const Vec centre = all(nodes_->centre);
    const Vec rising = all(nodes_->rising);
    if (is_straight_) {
      for (int k = 0; k < count; ++k) {
        z[k] = centre + (s_ + (taken_ + k) * step) * rising;
        dz[k] = step * rising;
      }
    } else {
      for (int k = 0; k < count; ++k) {
        const Real growth = exp(s_ + (taken_ + k) * step);
        const Vec out = growth * rising;
        const Vec back = over(1, growth) * all(nodes_->falling);
        z[k] = centre + (out - back);
        dz[k] = step * (out + back);
      }
    }
    taken_ += count;
  }

 private:
  const EvenNodes* nodes_;
  bool is_straight_;
  Real s_;
  int taken_ = 0;
};

void log_moduli(const Integrand& integrand, const EvenNodes& nodes, double* out) {
  Walk walk(nodes);
  const int length = walk.length();
  for (int first = 0; first < length; first += kAtOnce) {
    const int count = lesser(kAtOnce, length - first);
    Vec z[kAtOnce];
    Vec dz[kAtOnce];
    Vec phi[kAtOnce];
    Real size[kAtOnce];
    walk.next(count, z, dz);
    evaluate_values(integrand.phase, {z, count, phi, size});
    for (int k = 0; k < count; ++k) {
      for (int i = 0; i < kLanes; ++i) out[i * length + first + k] = -integrand.nu * phi[k].im[i];
    }
  }
}

template <int Moments>
LEFSCHETZ_INLINE void sum_moments(const Integrand& integrand, const EvenNodes& nodes,
                                  const TrapezoidLimits& limits, TrapezoidSum& out) {
  const double nu = integrand.nu;
  const Integrands one{&integrand, 1};
  Vec totals[Moments][2];  // over the even and the odd nodes
  Real l1_norm[Moments] = {};
  Real noise[Moments] = {};
  for (auto& pair : totals) pair[0] = pair[1] = constant(0);
  Real peak = all(-kHuge);
  Real on_edges = all(-kHuge);
  Real fastest{};
  Vec before = constant(0);
  out.end = 0;
  Walk walk(nodes);
  const int length = walk.length();
  for (int first = 0; first < length; first += kAtOnce) {
    const int count = lesser(kAtOnce, length - first);
    Vec z[kAtOnce];
    Vec dz[kAtOnce];
    Vec phi[kAtOnce];
    Real size[kAtOnce];
    Vec f[kAtOnce];
    walk.next(count, z, dz);
    const SharedPhases<kAtOnce> phases(one, z, count);
    phases.evaluate(0, phi, size);
    for (int k = 0; k < count; ++k) f[k] = dz[k] * cis(nu * phi[k].re);
    for (int k = 0; k < count; ++k) f[k] = exp(-nu * phi[k].im) * f[k];
    for (int k = 0; k < count; ++k) {
      const Real h = -nu * phi[k].im;
      peak = max(peak, h);
      if (first + k == 0) before = phi[k];
      const Real change = nu * abs(phi[k].re - before.re);
      const Mask counts = h > limits.log_negligible;
      fastest = max(fastest, counts ? change : Real{});
      on_edges =
          max(on_edges, counts ? h + limits.strip * change + log_bound(abs1(dz[k])) : on_edges);
      before = phi[k];
      Vec terms[Moments] = {f[k]};
      if constexpr (Moments > 1) {
        const Vec u = integrand.moments->per_length * (z[k] - integrand.moments->origin);
        terms[1] = u * f[k];
        terms[2] = phases.psi()[k] * f[k];
        terms[3] = (0.5 * u) * terms[1];
      }
      const Real blur = nu * size[k] + 8.0;
#pragma GCC unroll 4
      for (int q = 0; q < Moments; ++q) {
        const Real modulus = abs1(terms[q]);
        totals[q][k % 2] = totals[q][k % 2] + terms[q];
        l1_norm[q] += modulus;
        noise[q] += modulus * blur;
        if (first + k == 0 && modulus[0] > out.end) out.end = modulus[0];
        if (first + k == length - 1 && modulus[kLanes - 1] > out.end) out.end = modulus[kLanes - 1];
      }
    }
  }
  for (int q = 0; q < Moments; ++q) {
    const Vec total = totals[q][0] + totals[q][1];
    const Vec difference = totals[q][0] - totals[q][1];
    assign(out.value[q], sum(total.re), sum(total.im));
    out.alternating[q] = __builtin_fabs(sum(difference.re)) + __builtin_fabs(sum(difference.im));
    out.l1_norm[q] = 0.8 * sum(l1_norm[q]);  // abs1 averages 1.27 moduli
    out.rounding[q] = 0.8 * kEpsilon * sum(noise[q]);
  }
  out.peak = largest(peak);
  out.fastest = largest(fastest);
  out.on_edges = largest(on_edges);
}

void trapezoid_sum(const Integrand& integrand, const EvenNodes& nodes,
                   const TrapezoidLimits& limits, TrapezoidSum& out) {
  if (integrand.moments == nullptr) {
    sum_moments<1>(integrand, nodes, limits, out);
  } else {
    sum_moments<kMoments>(integrand, nodes, limits, out);
  }
}

}  // namespace

#define LEFSCHETZ_JOINED(a, b) a##b
#define LEFSCHETZ_TRAPEZOID(table) LEFSCHETZ_JOINED(table, Trapezoid)
const TrapezoidKernels LEFSCHETZ_TRAPEZOID(LEFSCHETZ_TABLE) = {log_moduli, trapezoid_sum};

}  // namespace lefschetz::kernels

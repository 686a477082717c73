// Zeros on the real axis, by Newton's method within brackets. All brackets are narrowed side by
// side, so that each round is one call of the vector kernel.
#pragma once

#include <cmath>
#include <numeric>

#include "kernels/interface.hpp"
#include "numerics/numbers.hpp"
#include "numerics/pooled_vector.hpp"

namespace lefschetz::detail {

// f(x + i e) = f(x) + i e f'(x), to rounding, if e is this fraction of the length on which f
// varies.
constexpr double kComplexStep = 1e-9;

struct Bracket {
  double left, right, x;
  bool rises;          // the residual is positive to the right of its zero
  double lift = 0;     // the function is evaluated this far above the axis, for a complex step
  kernels::Jet jet{};  // the function at x, once the bracket is solved
};

struct Residual {
  double value, slope;  // with a slope of 0 the bracket is bisected
  double noise = 0;     // a value this small counts as zero
};

/// Moves each x to a zero of `residual(index of the bracket, x, the function's jet there)`.
/// `function.jets(z, out)` gives those jets.
template <typename Function, typename Residuals>
void solve_brackets(const Function& function, PooledVector<Bracket>& brackets, Residuals residual) {
  constexpr int kMaxRounds = 200;
  constexpr int kNewtonRounds = 8;  // after them every other round bisects
  PooledVector<int> open(brackets.size());
  std::iota(open.begin(), open.end(), 0);
  PooledVector<Complex> z(open.size());
  PooledVector<kernels::Jet> jets(open.size());
  for (int round = 0; !open.empty(); ++round) {
    for (int k = 0; k < count(open); ++k) z[k] = {brackets[open[k]].x, brackets[open[k]].lift};
    function.jets({z.data(), open.size()}, jets.data());
    int kept = 0;
    for (int k = 0; k < count(open); ++k) {
      Bracket& b = brackets[open[k]];
      b.jet = jets[k];
      const Residual r = residual(open[k], b.x, b.jet);
      ((r.value > 0) == b.rises ? b.right : b.left) = b.x;
      double next = b.x - r.value / r.slope;
      if (std::abs(r.value) <= r.noise || next == b.x || round == kMaxRounds) continue;
      if (!(b.left < next && next < b.right) || (round > kNewtonRounds && round % 2 == 0)) {
        next = 0.5 * b.left + 0.5 * b.right;
      }
      if (!(b.left < next && next < b.right)) continue;
      b.x = next;
      open[kept++] = open[k];
    }
    open.resize(kept);
  }
}

}  // namespace lefschetz::detail

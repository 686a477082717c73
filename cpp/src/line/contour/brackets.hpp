// Zeros on the real axis, by Newton's method within brackets. All brackets are narrowed side by
// side, so that each round is one call of the vector kernel.
#pragma once

#include <numeric>
#include <optional>

#include "kernels/interface.hpp"
#include "numerics/numbers.hpp"
#include "numerics/pooled_vector.hpp"
#include "numerics/root_between.hpp"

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

/// Moves each x to a zero of `residual(index of the bracket, x, the function's jet there)`.
/// `function.jets(z, out)` gives those jets.
template <typename Function, typename Residuals>
void solve_brackets(const Function& function, PooledVector<Bracket>& brackets, Residuals residual) {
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
      const std::optional<double> next =
          next_in_bracket(b.left, b.right, b.rises, b.x, residual(open[k], b.x, b.jet), round);
      if (!next) continue;
      b.x = *next;
      open[kept++] = open[k];
    }
    open.resize(kept);
  }
}

}  // namespace lefschetz::detail

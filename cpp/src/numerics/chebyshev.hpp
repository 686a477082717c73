// The Chebyshev transform: from the values of a function at the Chebyshev points of [-1, 1] to the
// coefficients of the polynomial through them, as a sum of T_k.
#pragma once

#include <array>
#include <cmath>
#include <cstdint>

#include "numerics/numbers.hpp"

namespace lefschetz::detail {

enum class ChebyshevPoints : std::uint8_t {
  kZeros,    // of T_Size, which all lie inside the interval
  kExtrema,  // of T_(Size - 1), which include both ends
};

/// `Value` is real or complex. Each coefficient is computed when it is asked for.
template <typename Value, int Size, ChebyshevPoints Points>
class ChebyshevTransform {
 public:
  /// In ascending order.
  static const std::array<double, Size>& nodes() { return tables().nodes; }

  /// Takes the values at `nodes()`. Every `stride`-th of the extrema make the extrema of a lower
  /// degree, and then only those values are read.
  explicit ChebyshevTransform(const Value* values, int stride = 1)
      : stride_(kHasEnds ? stride : 1) {
    // T_k is even or odd, so the values are taken in pairs about the middle.
    for (int j = 0; j < kHalf; j += stride_) {
      const double weight = (kHasEnds && j == 0) || 2 * j == Size - 1 ? 0.5 : 1;
      folded_[0][j] = weight * (values[j] + values[Size - 1 - j]);
      folded_[1][j] = weight * (values[j] - values[Size - 1 - j]);
    }
  }

  /// The number of coefficients.
  [[nodiscard]] int size() const { return (Size - 1) / stride() + 1; }

  /// The coefficient of T_k.
  Value operator[](int k) const {
    const int intervals = kHasEnds ? size() - 1 : Size;
    Value total{};
    for (int j = 0; j < kHalf; j += stride()) total += tables_->cosines[k][j] * folded_[k % 2][j];
    return total * (k == 0 || k == intervals ? 1.0 / intervals : 2.0 / intervals);
  }

 private:
  static constexpr bool kHasEnds = Points == ChebyshevPoints::kExtrema;
  static constexpr int kHalf = (Size + 1) / 2;

  struct Tables {
    std::array<double, Size> nodes{};
    std::array<std::array<double, kHalf>, Size> cosines{};  // T_k at node j, as [k][j]
  };

  static const Tables& tables() {
    static const Tables built = [] {
      // Angles are counted in whole steps of pi / half_turn, so that they can be reduced exactly.
      const int half_turn = kHasEnds ? Size - 1 : 2 * Size;
      Tables t;
      for (int j = 0; j < kHalf; ++j) {
        const int angle = half_turn - (kHasEnds ? j : 2 * j + 1);
        for (int k = 0; k < Size; ++k)
          t.cosines[k][j] = std::cos(kPi * (k * angle % (2 * half_turn)) / half_turn);
        t.nodes[j] = t.cosines[1][j];
        t.nodes[Size - 1 - j] = -t.cosines[1][j];
      }
      return t;
    }();
    return built;
  }

  [[nodiscard]] int stride() const { return kHasEnds ? stride_ : 1; }

  const Tables* tables_ = &tables();
  int stride_;
  std::array<std::array<Value, kHalf>, 2> folded_{};  // the even and the odd part
};

/// The coefficient of t^p in T_k(t), as [k][p].
template <int Size>
constexpr auto kChebyshevPowers = [] {
  std::array<std::array<double, Size>, Size> powers{};
  powers[0][0] = powers[1][1] = 1;
  for (int k = 2; k < Size; ++k) {
    for (int p = 0; p <= k; ++p)
      powers[k][p] = (p > 0 ? 2 * powers[k - 1][p - 1] : 0) - powers[k - 2][p];
  }
  return powers;
}();

}  // namespace lefschetz::detail

// A sum of weight * exp(i nu delay) over very many real delays. The delays are sorted into bins, in
// each of which the exponential is a short Taylor series.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <span>
#include <vector>

#include "numerics/numbers.hpp"
#include "numerics/range_of.hpp"

namespace lefschetz::detail::grid {

class DelayBins {
 public:
  /// Across a bin, the highest nu turns the phase by this angle. The series then err by 3e-7.
  static constexpr double kAngle = 0.5;

  explicit DelayBins(double highest) : per_delay_(highest / kAngle) {}

  /// False once a delay was not finite, or too far from the rest. The sum is then meaningless.
  [[nodiscard]] bool is_sound() const { return is_sound_; }

  void add(std::span<const double> delays, std::span<const double> weights) {
    if (delays.empty()) return;
    const auto [least, greatest] = range_of(delays);
    if (!cover(std::floor(per_delay_ * least), per_delay_ * greatest + 1)) return;
    const double per_delay = per_delay_;  // copies, which the stores below cannot change
    const double first = first_;
    for (std::size_t k = 0; k < delays.size(); ++k) {
      const double place = per_delay * delays[k] - first;
      if (!(place > -1)) [[unlikely]] {
        is_sound_ = false;
        return;
      }
      const auto index = static_cast<std::int64_t>(place);
      const double d = place - static_cast<double>(index) - 0.5;
      const double d2 = d * d;
      std::array pair{weights[k], weights[k] * d};
      Moments& bin = bins_[index];
#pragma GCC unroll 3
      for (int n = 0; n < kTerms; n += 2) {
        bin[n] += pair[0];
        bin[n + 1] += pair[1];
        pair = {pair[0] * d2, pair[1] * d2};
      }
    }
  }

  void add(const DelayBins& other) {
    is_sound_ = is_sound_ && other.is_sound_;
    if (other.bins_.empty() || !cover(other.first_, other.end())) return;
    const auto offset = static_cast<std::size_t>(other.first_ - first_);
    for (std::size_t k = 0; k < other.bins_.size(); ++k) {
      for (int n = 0; n < kTerms; ++n) bins_[offset + k][n] += other.bins_[k][n];
    }
  }

  [[nodiscard]] Complex at(double nu) const {
    static_assert(kTerms == 6);
    constexpr std::size_t kRun = 1024;  // bins for which the phase is carried on by products
    const double a = nu / per_delay_;
    const Moments c{1, a, -a * a / 2, -a * a * a / 6, a * a * a * a / 24, a * a * a * a * a / 120};
    const Complex turn = std::polar(1.0, a);
    Complex total;
    for (std::size_t start = 0; start < bins_.size(); start += kRun) {
      Complex run;
      for (std::size_t k = std::min(start + kRun, bins_.size()); k-- > start;) {
        const Moments& m = bins_[k];
        run = product(run, turn) + Complex(c[0] * m[0] + c[2] * m[2] + c[4] * m[4],
                                           c[1] * m[1] + c[3] * m[3] + c[5] * m[5]);
      }
      total += product(run, std::polar(1.0, a * (first_ + static_cast<double>(start) + 0.5)));
    }
    return total;
  }

  /// The greatest modulus of a delay.
  [[nodiscard]] double reach() const { return std::max(-first_, end()) / per_delay_; }

 private:
  static constexpr int kTerms = 6;
  static constexpr double kMostBins = 4e6, kFarthestBin = 1e15;
  using Moments = std::array<double, kTerms>;

  [[nodiscard]] double end() const { return first_ + static_cast<double>(bins_.size()); }

  /// Makes room for the bins from `first`, a whole number, up to `last`.
  bool cover(double first, double last) {
    if (bins_.empty()) first_ = first;
    is_sound_ = is_sound_ && std::abs(first) < kFarthestBin &&
                std::max(last, end()) - std::min(first, first_) < kMostBins;
    if (!is_sound_) return false;
    if (first < first_) {
      const double more = first_ - first + std::floor(0.125 * static_cast<double>(bins_.size()));
      bins_.insert(bins_.begin(), static_cast<std::size_t>(more), Moments{});
      first_ -= more;
    }
    if (last > end()) bins_.resize(static_cast<std::size_t>(std::ceil(last - first_)));
    return true;
  }

  double per_delay_;
  double first_ = 0;  // the index of the first bin
  std::vector<Moments> bins_;
  bool is_sound_ = true;
};

}  // namespace lefschetz::detail::grid

#include "time_domain/chebyshev.hpp"

namespace lefschetz::detail::time_domain {
namespace {

constexpr int kDegree = kNodes - 1;

struct Tables {
  Samples fractions{};                      // the nodes between 0 and 1
  std::array<Samples, kNodes> transform{};  // [k][n] is the share of value k in term n
};

const Tables& tables() {
  static const Tables built = [] {
    const auto halved_at_ends = [](int k) { return k == 0 || k == kDegree ? 0.5 : 1.0; };
    Tables t;
    for (int k = 0; k < kNodes; ++k) {
      const double angle = kPi * (kDegree - k) / kDegree;
      t.fractions[k] = 0.5 * (1 + std::cos(angle));
      for (int n = 0; n < kNodes; ++n) {
        t.transform[k][n] =
            2 * halved_at_ends(k) * halved_at_ends(n) * std::cos(n * angle) / kDegree;
      }
    }
    return t;
  }();
  return built;
}

}  // namespace

Samples ChebyshevSeries::nodes(Interval interval) {
  Samples x = tables().fractions;
  for (double& node : x) node = interval.lower + node * (interval.upper - interval.lower);
  x.back() = interval.upper;
  return x;
}

ChebyshevSeries::ChebyshevSeries(const Samples& values) {
  const auto& transform = tables().transform;
  for (int k = 0; k < kNodes; ++k) {
    for (int n = 0; n < kNodes; ++n) terms_[n] += transform[k][n] * values[k];
  }
}

double ChebyshevSeries::at(double u) const {
  double next = 0;  // Clenshaw's recurrence
  double after = 0;
  for (int n = kDegree; n > 0; --n) {
    const double current = terms_[n] - after + 2 * u * next;
    after = next;
    next = current;
  }
  return terms_[0] - after + u * next;
}

double ChebyshevSeries::mean() const {
  double sum = 0;
  for (int n = 0; n < kNodes; n += 2) sum += terms_[n] / (1 - n * n);
  return sum;
}

}  // namespace lefschetz::detail::time_domain

#include "line/sweeps/results.hpp"

#include <cstring>

namespace lefschetz::detail {

Results Results::from(std::size_t first) const {
  const auto moved = [first](double* array) { return array == nullptr ? nullptr : array + first; };
  return {values + first, errors + first, moved(roundings), moved(l1_norms),
          row_length,     least_error,    pull_back};
}

void Recorder::put(std::size_t first, std::span<const Complex> values,
                   const Estimate& bounds) const {
  const std::size_t end = first + values.size();
  const auto fill = [&](double* array, double value) {
    for (std::size_t k = first; k < end && array != nullptr; ++k) array[index(k)] = value;
  };
  // Points that keep their order ascend, so the first has the least nu.
  const bool is_plain_copy = order_.empty() && points_.nu[first] >= 0;
  if (is_plain_copy) std::memcpy(results_.values + first, values.data(), values.size_bytes());
  for (std::size_t k = first; k < end && !is_plain_copy; ++k) {
    const std::size_t i = index(k);
    const Complex value = values[k - first];
    results_.values[i] = {value.real(), points_.nu[i] < 0 ? -value.imag() : value.imag()};
  }
  if (!(bounds.error() < results_.least_error))
    fill(results_.errors, results_.roundings == nullptr ? bounds.error() : bounds.truncation);
  fill(results_.roundings, bounds.rounding);
  fill(results_.l1_norms, bounds.l1_norm);
}

void Recorder::put(std::size_t position, double beta, Derivatives found) const {
  const std::size_t i = index(position);
  const Point point = points_[i];
  if (point.nu < 0) reverse_frequency(found);
  if (point.beta != beta) found.values[2] = -found.values[2];
  for (std::size_t q = 0; q < kernels::kMoments; ++q) {
    results_.values[q * results_.row_length + i] = found.values[q];
    results_.errors[q * results_.row_length + i] = found.errors[q];
  }
  if (results_.l1_norms != nullptr) results_.l1_norms[i] = found.l1_norm;
}

}  // namespace lefschetz::detail

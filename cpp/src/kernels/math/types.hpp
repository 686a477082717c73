// The types and sizes that the special functions share with the kernels and their callers.
#pragma once

#include <complex>
#include <cstdint>

namespace lefschetz::kernels {

using Complex = std::complex<double>;

constexpr int kMaxLanes = 8;  // arrays that a kernel fills by whole vectors are padded to this
constexpr int kNodes = 16;    // Gauss-Legendre nodes on a segment
constexpr double kHankelStart = 18.0;  // from this argument on, Hankel's series reaches 1e-15

/// The factor in front of exp(i nu phi). kRadius is z, and kBessel is z J0(k z). kHankelOut and
/// kHankelIn are the two halves of kBessel without their factors exp(i k z) and exp(-i k z).
enum class Weight : std::uint8_t { kOne, kFunction, kRadius, kBessel, kHankelOut, kHankelIn };

}  // namespace lefschetz::kernels

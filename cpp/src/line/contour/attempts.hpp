// The settings with which each method seeks a contour, from the quickest to the most careful. The
// next are tried if a contour fails its certificate or its integral misses the tolerance, so they
// decide only the speed.
#pragma once

#include <array>

namespace lefschetz::detail {

constexpr int kAttempts = 4;
using PerAttempt = std::array<double, kAttempts>;

constexpr PerAttempt kShortFlowStep{1, 0.45, 0.2025, 0.091125};
constexpr PerAttempt kDomainFlowStep{1, 0.7, 0.49, 0.343};
constexpr PerAttempt kTracingCell{0.6, 0.25, 0.12, 0.25};
constexpr PerAttempt kTracingCapture{1, 0.3, 0.3, 0.3};
// The errors of very many segments can add up to more than tol, so a retry aims lower.
constexpr PerAttempt kToleranceShare{1, 0.3, 0.3, 0.3};

// Thimbles that are kept as data start with all the detail that rounding allows, and give it up.
constexpr PerAttempt kDetailCell{1, 0.5, 0.4, 0.25};
constexpr PerAttempt kDetailCapture{0, 0.1, 0.5, 1};
constexpr PerAttempt kDetailResolution{1e-14, 1e-11, 1e-9, 1e-7};

}  // namespace lefschetz::detail

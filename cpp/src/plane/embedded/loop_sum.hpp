// The sum over the nodes of a loop, at many frequencies.
//
// Along a thimble the real part of the phase stays near the image's delay. So across an octave of
// nu, the nodes of one thimble add up to exp(i nu delay) times one short Taylor series, however
// high nu is. Each frequency then costs one such series for each image.
#pragma once

#include <span>

#include "plane/embedded/loop.hpp"

namespace lefschetz::detail::embedded {

/// Sets the sums of one amplitude at ascending `nus`, without the prefactor, and their errors.
/// Those are about `tol` over the prefactor of this `mass`, and leave out the error of the
/// quadrature.
void sum_over_loop(const Loop& loop, int amplitude, double mass, std::span<const double> nus,
                   double tol, Complex* sums, double* errors);

}  // namespace lefschetz::detail::embedded

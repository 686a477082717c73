// A Gaussian has endlessly many complex images. Along thimbles, this rational fit stands in for it.
#pragma once

#include "lens/profile.hpp"

namespace lefschetz::detail {

/// A sum over poles that is within its `fit_error` of exp(-x^2 / 2) on the whole real axis.
SharedProfile gaussian_fit();

}  // namespace lefschetz::detail

// The whole C++ interface. Bad input throws std::invalid_argument, with a message that names it.
#pragma once

#include "lefschetz/field.hpp"     // IWYU pragma: export
#include "lefschetz/lens.hpp"      // IWYU pragma: export
#include "lefschetz/thimbles.hpp"  // IWYU pragma: export

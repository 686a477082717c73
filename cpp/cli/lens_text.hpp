// Reads a lens from text, in the grammar of the Python program:
//
//     sum    = [sign] term {sign term}
//     term   = [number "*"] (shape | "(" sum ")") {"." change "(" numbers ")"} ["*" number]
//     shape  = name [":" numbers] | "rational:" numbers "/" numbers
#pragma once

#include <string_view>

#include "lefschetz/lens.hpp"

namespace lefschetz::cli {

/// Takes all of the text, or throws std::invalid_argument.
Lens parse_lens(std::string_view text);

}  // namespace lefschetz::cli

// The commands of lefschetz-core. Each takes the words after its name. Bad usage or input throws
// std::invalid_argument; work that fails or misses its accuracy throws std::runtime_error.
#pragma once

#include <span>
#include <string>
#include <string_view>

#include "flags.hpp"
#include "lefschetz/field.hpp"

namespace lefschetz::cli {

using Words = std::span<const std::string_view>;

void run_field(Words words);
void run_map(Words words);
void run_thimbles(Words words);
void run_radial(Words words);

/// --tol, --method, --limits and --threads, as far as they are given.
Options options_from(const Flags& flags);

/// --output, or "-". A name that promises another format than `format` is refused.
std::string output_path(const Flags& flags, std::string_view format);

}  // namespace lefschetz::cli

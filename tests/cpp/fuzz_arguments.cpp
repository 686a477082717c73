// A libFuzzer target for the flags of lefschetz-core. Its input is the words, one on each line.
// A parser may refuse with std::invalid_argument; whatever it accepts must be usable.
#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <stdexcept>
#include <string_view>
#include <vector>

#include "commands.hpp"
#include "values.hpp"

namespace lefschetz::cli {
namespace {

void insist(bool holds) {
  if (!holds) std::abort();
}

void use_range(std::string_view text) {
  const Range range = parse_range(text);
  for (const std::int64_t index : {std::int64_t{0}, range.count / 2, range.count - 1}) {
    insist(std::isfinite(range[index]));
  }
}

void use_lens(std::string_view text) {
  const Field field = field_1d(Lens::from_text(text), {1, 0.5, 2});
  // A field that cannot be computed is NaN, with an infinite error. Any other is finite.
  const double size = std::abs(field.value);
  insist(std::isinf(field.error) ? std::isnan(size) : std::isfinite(field.error + size));
}

void use_words(std::string_view text) {
  std::vector<std::string_view> words;
  for (std::size_t at = 0; at < text.size(); at += words.back().size() + 1) {
    words.push_back(text.substr(at, text.find('\n', at) - at));
  }
  const Flags flags(words,
                    {"--lens", "--beta", "--limits", "--tol", "--method", "--threads", "--output"});
  if (flags.has("--beta")) flags.get("--beta", use_range);
  if (flags.has("--lens")) flags.get("--lens", use_lens);
  insist(options_from(flags).threads >= 0);
  insist(!output_path(flags, ".csv").ends_with(".png"));
}

}  // namespace
}  // namespace lefschetz::cli

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name
extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  try {
    lefschetz::cli::use_words({data, size});
  } catch (const std::invalid_argument& error) {
    const auto is_control = [](unsigned char c) { return c < ' '; };
    lefschetz::cli::insist(std::ranges::none_of(std::string_view(error.what()), is_control));
  }
  return 0;
}

#include "commands.hpp"

#include <limits>
#include <stdexcept>

#include "values.hpp"

namespace lefschetz::cli {

Options options_from(const Flags& flags) {
  const auto parse_threads = [](std::string_view text) {
    return static_cast<int>(parse_count(text, "It", std::numeric_limits<int>::max()));
  };
  const Options usual;
  return {flags.get("--tol", parse_number, usual.tol),
          flags.get("--method", parse_method, usual.method),
          flags.get("--limits", parse_limits, usual.limits),
          flags.get("--threads", parse_threads, usual.threads)};
}

std::string output_path(const Flags& flags, std::string_view format) {
  const auto parse_path = [&](std::string_view path) {
    for (const std::string_view ending :
         {".csv", ".json", ".npz", ".npy", ".fits", ".png", ".pdf", ".svg"}) {
      if (ending == format || !path.ends_with(ending)) continue;
      throw std::invalid_argument("This command writes " + std::string(format) + ", not " +
                                  std::string(ending) +
                                  ". The program lefschetz has more formats.");
    }
    return std::string(path);
  };
  return flags.get("--output", parse_path, std::string("-"));
}

}  // namespace lefschetz::cli

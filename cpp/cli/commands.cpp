#include "commands.hpp"

#include <algorithm>
#include <functional>
#include <limits>

#include "values.hpp"

namespace lefschetz::cli {

Flags::Flags(Words words, std::initializer_list<std::string_view> known) {
  for (std::size_t at = 0; at < words.size(); ++at) {
    const std::string_view word = words[at];
    const std::size_t equals = word.find('=');
    const std::string_view typed = word.substr(0, equals);
    const std::string_view name = typed == "-o" ? "--output" : typed;
    if (std::ranges::find(known, name) == known.end()) {
      std::string message = in_quotes(typed) + " is not a flag of this command. It has";
      for (const std::string_view flag : known) message.append(" ").append(flag);
      throw std::invalid_argument(message + ".");
    }
    if (has(name)) throw std::invalid_argument(std::string(name) + " is given twice.");
    if (equals != std::string_view::npos) {
      values_[name] = word.substr(equals + 1);
      continue;
    }
    ++at;
    if (at == words.size() || words[at].starts_with("--") || words[at] == "-o") {
      throw std::invalid_argument(std::string(name) + " needs a value.");
    }
    values_[name] = words[at];
  }
}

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
  std::string path(flags.get("--output", std::identity{}, std::string_view("-")));
  for (const char* ending : {".csv", ".json", ".npz", ".npy", ".fits", ".png", ".pdf", ".svg"}) {
    if (ending == format || !path.ends_with(ending)) continue;
    throw std::invalid_argument("--output: This command writes " + std::string(format) + ", not " +
                                ending + ". The program lefschetz has more formats.");
  }
  return path;
}

}  // namespace lefschetz::cli

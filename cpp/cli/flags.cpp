#include "flags.hpp"

#include <algorithm>

#include "values.hpp"

namespace lefschetz::cli {

Flags::Flags(std::span<const std::string_view> words,
             std::initializer_list<std::string_view> known) {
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

}  // namespace lefschetz::cli

// The commands of lefschetz-core, and their flags. Each flag takes a value, so a value may well
// start with a minus sign.
#pragma once

#include <initializer_list>
#include <map>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>

#include "lefschetz/field.hpp"

namespace lefschetz::cli {

using Words = std::span<const std::string_view>;

class Flags {
 public:
  /// Reads `--name value` and `--name=value`; `-o` is `--output`. The words must outlive this.
  /// Throws std::invalid_argument for a flag that is not `known`, is repeated or has no value.
  Flags(Words words, std::initializer_list<std::string_view> known);

  [[nodiscard]] bool has(std::string_view name) const { return values_.contains(name); }

  /// The parsed value of a flag that is required. A message from `parse` gains the flag's name.
  template <typename Parse>
  [[nodiscard]] auto get(std::string_view name, Parse parse) const {
    if (!has(name)) throw std::invalid_argument(std::string(name) + " is required.");
    try {
      return parse(values_.at(name));
    } catch (const std::invalid_argument& error) {
      throw std::invalid_argument(std::string(name) + ": " + error.what());
    }
  }

  template <typename Parse, typename Value>
  [[nodiscard]] Value get(std::string_view name, Parse parse, const Value& otherwise) const {
    return has(name) ? get(name, parse) : otherwise;
  }

 private:
  std::map<std::string_view, std::string_view> values_;
};

/// --tol, --method, --limits and --threads, as far as they are given.
Options options_from(const Flags& flags);

/// --output, or "-". A name that promises another format than `format` is refused.
std::string output_path(const Flags& flags, std::string_view format);

/// Each takes the words after its name. Bad usage or input throws std::invalid_argument; work that
/// fails or misses its accuracy throws std::runtime_error.
void run_field(Words words);
void run_map(Words words);
void run_thimbles(Words words);
void run_radial(Words words);

}  // namespace lefschetz::cli

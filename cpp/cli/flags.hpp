// The flags of one command. Each takes a value, so a value may well start with a minus sign.
#pragma once

#include <initializer_list>
#include <map>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>

namespace lefschetz::cli {

class Flags {
 public:
  /// Reads `--name value` and `--name=value`; `-o` is `--output`. The words must outlive this.
  /// Throws std::invalid_argument for a flag that is not `known`, is repeated or has no value.
  Flags(std::span<const std::string_view> words, std::initializer_list<std::string_view> known);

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

}  // namespace lefschetz::cli

// The built-in lenses by name, with the ranges of their parameters. Python, the C++ interface and
// the programs' lens text all take them from here.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "lens/term.hpp"

namespace lefschetz::detail {

using Numbers = std::span<const double>;

struct NamedLens {
  struct Parameter {
    std::string name;
    std::optional<double> usual;  // its default
    std::string rule;             // completes "it must"
    bool (*admits)(double);
    std::string advice{};  // a sentence for a value that is too large
  };

  std::string name;
  std::vector<Parameter> parameters;
  Terms (*build)(Numbers);

  /// How a text writes it, such as "shear:GAMMA1[,GAMMA2[,CONVERGENCE]]".
  [[nodiscard]] std::string usage() const;
  /// The numbers, followed by the defaults of the rest. Throws std::invalid_argument if they are
  /// too few, too many or out of range.
  [[nodiscard]] std::vector<double> checked(Numbers given) const;
  [[nodiscard]] Terms terms(Numbers given) const { return build(checked(given)); }
};

const std::vector<NamedLens>& catalogue();
/// Throws std::invalid_argument if there is none of that name.
const NamedLens& named_lens(std::string_view name);

}  // namespace lefschetz::detail

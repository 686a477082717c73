// Reads a lens from text, by recursive descent. Nothing in the text is ever evaluated.
//
//     sum    = [sign] term {sign term}
//     term   = [number "*"] (shape | "(" sum ")") {"." change "(" numbers ")"} ["*" number]
//     shape  = name [":" numbers] | "rational:" numbers "/" numbers
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

namespace lefschetz::detail {

/// One instruction for whoever builds the lens on a stack.
struct TextStep {
  enum Kind : std::uint8_t {
    kShape,        // push a lens of the catalogue, or a "rational"
    kOtherShape,   // push the lens of a word that only the builder may know, or refuse it
    kChange,       // the top lens is "weighted", "shifted", "scaled" or "rotated"
    kOtherChange,  // refuse this word
    kSum,          // replace the top two by their sum
  };
  Kind kind;
  std::string word{};
  std::vector<double> numbers{}, denominator{};  // with the defaults filled in
};

/// Takes all of the text, or throws std::invalid_argument with the place of the fault.
void read_lens_text(std::string_view text, const std::function<void(const TextStep&)>& build);

/// How each shape is written, and each change.
std::vector<std::string> shape_usages();
std::vector<std::string> change_usages();

}  // namespace lefschetz::detail

#include "lens_text.hpp"

#include <algorithm>
#include <array>
#include <cctype>
#include <cmath>
#include <stdexcept>
#include <string>
#include <vector>

#include "values.hpp"

namespace lefschetz::cli {
namespace {

// Far above real use; they bound the time that a text takes and the depth of the recursion.
constexpr int kMostShapes = 1000;
constexpr int kDeepest = 10;
constexpr int kMostChanges = 10;

using Numbers = std::vector<double>;

double at_or(const Numbers& numbers, std::size_t index, double otherwise) {
  return index < numbers.size() ? numbers[index] : otherwise;
}

Lens simg_of(const Numbers& n) {
  const double kmax = at_or(n, 0, 4);
  if (kmax < 1 || kmax > Lens::kMaxSimG || kmax != std::floor(kmax)) {
    throw std::invalid_argument("kmax must be a whole number from 1 to " +
                                std::to_string(Lens::kMaxSimG) + ".");
  }
  return Lens::simg(static_cast<int>(kmax));
}

struct NamedShape {
  std::string_view name, parameters;
  std::size_t fewest, most;
  Lens (*build)(const Numbers&);
};

constexpr std::string_view kRational = "rational:NUMERATOR/DENOMINATOR";
constexpr std::array<NamedShape, 10> kShapes{{
    {"lorentzian", "", 0, 0, [](const Numbers&) { return Lens::lorentzian(); }},
    {"simg", "[:KMAX]", 0, 1, simg_of},
    {"gaussian", "", 0, 0, [](const Numbers&) { return Lens::gaussian(); }},
    {"point-mass", "", 0, 0, [](const Numbers&) { return Lens::point_mass(); }},
    {"sis", "", 0, 0, [](const Numbers&) { return Lens::sis(); }},
    {"cis", ":CORE", 1, 1, [](const Numbers& n) { return Lens::cis(n[0]); }},
    {"nfw", ":SCALE", 1, 1, [](const Numbers& n) { return Lens::nfw(n[0]); }},
    {"sie", ":Q", 1, 1, [](const Numbers& n) { return Lens::sie(n[0]); }},
    {"power-law", "[:SLOPE[,Q]]", 0, 2,
     [](const Numbers& n) { return Lens::power_law(at_or(n, 0, 1), at_or(n, 1, 1)); }},
    {"shear", ":GAMMA1[,GAMMA2[,CONVERGENCE]]", 1, 3,
     [](const Numbers& n) { return Lens::shear(n[0], at_or(n, 1, 0), at_or(n, 2, 0)); }},
}};

bool is_digit(char c) { return c >= '0' && c <= '9'; }
bool is_letter(char c) { return std::isalpha(static_cast<unsigned char>(c)) != 0; }

class LensParser {
 public:
  explicit LensParser(std::string_view text) : rest_(text) {}

  Lens whole() {
    const Lens lens = sum(0);
    if (next() != '\0' || !rest_.empty()) refuse("'+', '-' or the end");
    return lens;
  }

 private:
  /// The next character that is not a space, or 0 at the end.
  char next() {
    rest_.remove_prefix(std::min(rest_.find_first_not_of(" \t\r\n"), rest_.size()));
    return at(0);
  }

  [[nodiscard]] char at(std::size_t index) const {
    return index < rest_.size() ? rest_[index] : '\0';
  }

  bool take(char mark) {
    const bool is_next = next() == mark;
    if (is_next) rest_.remove_prefix(1);
    return is_next;
  }

  /// Takes a name in any case. Its hyphen may also be an underscore, a space or nothing.
  bool take(std::string_view name) {
    next();
    std::size_t size = 0;
    for (const char c : name) {
      if (c == '-') {
        size += at(size) == '-' || at(size) == '_' || at(size) == ' ' ? 1 : 0;
      } else if (std::tolower(static_cast<unsigned char>(at(size++))) != c) {
        return false;
      }
    }
    if (is_letter(at(size)) || is_digit(at(size))) return false;
    rest_.remove_prefix(size);
    return true;
  }

  [[noreturn]] void refuse(const std::string& expected) const {
    throw std::invalid_argument("Expected " + expected + " at " +
                                (rest_.empty() ? "the end" : in_quotes(rest_)) + ".");
  }

  void expect(char mark, const std::string& meaning) {
    if (!take(mark)) refuse(meaning);
  }

  /// The length of the number that comes next, or 0. A point before a name starts a change.
  std::size_t number_length() {
    std::size_t size = next() == '+' || next() == '-' ? 1 : 0;
    const auto skip_digits = [&] {
      while (is_digit(at(size))) ++size;
    };
    const auto has_exponent = [&](std::size_t from) {
      const bool is_signed = at(from + 1) == '+' || at(from + 1) == '-';
      return (at(from) == 'e' || at(from) == 'E') && is_digit(at(from + (is_signed ? 2 : 1)));
    };
    if (!is_digit(at(size)) && (at(size) != '.' || !is_digit(at(size + 1)))) return 0;
    skip_digits();
    if (at(size) == '.' && (!is_letter(at(size + 1)) || has_exponent(size + 1))) ++size;
    skip_digits();
    if (has_exponent(size)) size += 2;
    skip_digits();
    return size;
  }

  double number() {
    const std::size_t size = number_length();
    if (size == 0) refuse("a number");
    const double value = parse_number(rest_.substr(0, size));
    rest_.remove_prefix(size);
    return value;
  }

  Numbers numbers() {
    Numbers found{number()};
    while (take(',')) found.push_back(number());
    return found;
  }

  Lens sum(int depth) {  // NOLINT(misc-no-recursion): kDeepest bounds it
    if (depth > kDeepest) throw std::invalid_argument("The parentheses nest too deeply.");
    Lens total;
    do {
      const double sign = !take('+') && take('-') ? -1 : 1;
      total = total + sign * term(depth);
    } while (next() == '+' || next() == '-');
    return total;
  }

  Lens term(int depth) {  // NOLINT(misc-no-recursion)
    double weight = 1;
    if (number_length() > 0) {
      weight = number();
      expect('*', "'*' after the weight");
    }
    const bool is_group = take('(');
    Lens lens = is_group ? sum(depth + 1) : shape();
    if (is_group) expect(')', "')'");
    for (int changes = 1; take('.'); ++changes) {
      if (changes > kMostChanges) throw std::invalid_argument("A lens is changed too often.");
      lens = changed(lens);
    }
    return (take('*') ? weight * number() : weight) * lens;
  }

  Lens shape() {
    if (++shapes_ > kMostShapes) throw std::invalid_argument("The lens has too many shapes.");
    if (take("rational")) {
      const std::string usage = std::string(kRational) + ", as in rational:1/1,0,1,";
      expect(':', usage);
      const Numbers numerator = numbers();
      expect('/', usage);
      return Lens::rational(numerator, numbers());
    }
    std::string usages;
    for (const NamedShape& known : kShapes) {
      const std::string usage = std::string(known.name).append(known.parameters);
      usages.append(usage).append(", ");
      if (!take(known.name)) continue;
      const Numbers given = take(':') ? numbers() : Numbers{};
      if (given.size() >= known.fewest && given.size() <= known.most) return known.build(given);
      throw std::invalid_argument(known.most == 0 ? "The lens " + usage + " has no parameter."
                                                  : "The lens is written " + usage + ".");
    }
    throw std::invalid_argument("There is no lens " + in_quotes(rest_) + "; there are " + usages +
                                "and " + std::string(kRational) + ".");
  }

  Lens changed(const Lens& lens) {
    const auto arguments = [&](std::size_t most) {
      expect('(', "'('");
      Numbers given = numbers();
      if (given.size() > most) refuse("fewer numbers before the ')'");
      expect(')', "')'");
      return given;
    };
    if (take("shifted")) {
      const Numbers n = arguments(2);
      return lens.shifted(n[0], at_or(n, 1, 0));
    }
    if (take("scaled")) {
      const Numbers n = arguments(2);
      return lens.scaled(n[0], at_or(n, 1, n[0]));
    }
    if (!take("rotated")) refuse("shifted, scaled or rotated");
    return lens.rotated(arguments(1)[0]);
  }

  std::string_view rest_;
  int shapes_ = 0;
};

}  // namespace

Lens parse_lens(std::string_view text) { return LensParser(text).whole(); }

}  // namespace lefschetz::cli

#include "lens/text.hpp"

#include <algorithm>
#include <array>
#include <cctype>
#include <locale>
#include <sstream>
#include <stdexcept>

#include "lens/catalogue.hpp"

namespace lefschetz::detail {
namespace {

// Far above real use; they bound the time that a text takes and the depth of the recursion.
constexpr std::size_t kMostCharacters = 100'000;
constexpr int kMostShapes = 1000;
constexpr int kDeepest = 10;
constexpr int kMostChanges = 10;

constexpr const char* kRationalUsage = "rational:NUMERATOR/DENOMINATOR";
struct ChangeUsage {
  const char *word, *arguments;
  std::size_t most;
};
constexpr std::array<ChangeUsage, 3> kChanges{
    {{"shifted", "(DX[,DY])", 2}, {"scaled", "(WIDTH[,WIDTH_Y])", 2}, {"rotated", "(RADIANS)", 1}}};

bool is_digit(char c) { return c >= '0' && c <= '9'; }
bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }
bool is_in_word(char c) { return is_letter(c) || is_digit(c) || c == '_'; }
bool continues_character(unsigned char c) { return (c & 0xC0U) == 0x80U; }  // in UTF-8

class LensParser {
 public:
  LensParser(std::string_view text, const std::function<void(const TextStep&)>& build)
      : text_(text), rest_(text), build_(&build) {}

  void whole() {
    if (text_.size() > kMostCharacters) refuse("it is longer than the limit of 100,000 characters");
    sum(0);
    if (next() != '\0' || !rest_.empty()) expected("'+', '-' or the end");
  }

 private:
  /// The next character that is not a space, or 0 at the end.
  char next() {
    rest_.remove_prefix(std::min(rest_.find_first_not_of(" \t\r\n\f\v"), rest_.size()));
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
    if (is_in_word(at(size))) return false;
    rest_.remove_prefix(size);
    return true;
  }

  [[noreturn]] static void refuse(const std::string& reason) {
    throw std::invalid_argument(reason + ".");
  }

  /// The number of characters that have been taken.
  [[nodiscard]] std::ptrdiff_t taken() const {
    const std::string_view done = text_.substr(0, text_.size() - rest_.size());
    return std::ssize(done) - std::ranges::count_if(done, continues_character);
  }

  [[noreturn]] void expected(const std::string& meaning) {
    constexpr std::size_t kLongestQuote = 60;
    next();
    std::size_t size = std::min(rest_.size(), kLongestQuote);
    while (size > 0 && continues_character(at(size))) --size;
    std::string shown(rest_.substr(0, size));
    std::ranges::replace_if(shown, [](unsigned char c) { return c < ' ' || c == 0x7F; }, '?');
    const std::string place = "character " + std::to_string(taken() + 1) + ", '" + shown +
                              (size < rest_.size() ? "...'" : "'");
    refuse("expected " + meaning + " at " + (rest_.empty() ? "the end" : place));
  }

  void expect(char mark, const std::string& meaning) {
    if (!take(mark)) expected(meaning);
  }

  /// In power-law:5/3 the 3 might divide either the slope or the lens.
  void refuse_division() {
    if (!take('/')) return;
    refuse("the '/' at character " + std::to_string(taken()) +
           " cannot divide. Write a fraction as a decimal, as in sie:0.35, or weigh the lens, as "
           "in 0.5 * sie:0.7");
  }

  std::string word(const std::string& meaning) {
    if (!is_letter(next())) expected(meaning);
    std::string found(rest_.begin(), std::ranges::find_if_not(rest_, is_in_word));
    rest_.remove_prefix(found.size());
    return found;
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
    if (size == 0) expected("a number");
    std::istringstream digits{std::string(rest_.substr(0, size))};
    digits.imbue(std::locale::classic());
    double value = 0;
    if (!(digits >> value)) refuse("'" + digits.str().substr(0, 60) + "' is not a finite number");
    rest_.remove_prefix(size);
    return value;
  }

  std::vector<double> numbers() {
    std::vector<double> found{number()};
    while (take(',')) found.push_back(number());
    return found;
  }

  void sum(int depth) {  // NOLINT(misc-no-recursion): kDeepest bounds it
    if (depth > kDeepest)
      refuse("its parentheses nest deeper than the limit of " + std::to_string(kDeepest));
    term(depth);
    while (next() == '+' || next() == '-') {
      term(depth);
      (*build_)({TextStep::kSum});
    }
  }

  void term(int depth) {  // NOLINT(misc-no-recursion)
    double weight = !take('+') && take('-') ? -1 : 1;
    if (number_length() > 0) {
      weight *= number();
      refuse_division();
      expect('*', "'*' after the weight");
    }
    if (take('(')) {
      sum(depth + 1);
      expect(')', "')'");
    } else {
      (*build_)(shape());
    }
    for (int changes = 1; take('.'); ++changes) {
      if (changes > kMostChanges)
        refuse("a lens is changed more often than the limit of " + std::to_string(kMostChanges) +
               " times");
      (*build_)(change());
    }
    if (take('*')) weight *= number();
    refuse_division();
    if (weight != 1) (*build_)({TextStep::kChange, "weighted", {weight}});
  }

  TextStep shape() {
    if (++shapes_ > kMostShapes) refuse("it has more shapes than the limit of 1,000");
    if (take("rational")) {
      const std::string usage = std::string(", as in ") + kRationalUsage + ",";
      expect(':', "':' and the numerator" + usage);
      const std::vector<double> numerator = numbers();
      expect('/', "'/' and the denominator" + usage);
      return {TextStep::kShape, "rational", numerator, numbers()};
    }
    for (const NamedLens& known : catalogue()) {
      if (!take(known.name)) continue;
      if (take('(')) refuse("a shape takes no parentheses; write " + known.usage());
      const std::vector<double> given = take(':') ? numbers() : std::vector<double>();
      refuse_division();
      return {TextStep::kShape, known.name, known.checked(given)};
    }
    return {TextStep::kOtherShape, word("the name of a lens")};
  }

  TextStep change() {
    for (const auto& [name, arguments, most] : kChanges) {
      if (!take(name)) continue;
      expect('(', "'('");
      std::vector<double> given = numbers();
      if (given.size() > most)
        refuse(std::to_string(given.size()) + " numbers do not fit ." + name + arguments);
      refuse_division();
      expect(')', "')'");
      given.resize(most, std::string_view(name) == "scaled" ? given.front() : 0.0);
      return {TextStep::kChange, name, given};
    }
    return {TextStep::kOtherChange, word("one of shifted, scaled, rotated")};
  }

  std::string_view text_, rest_;
  const std::function<void(const TextStep&)>* build_;
  int shapes_ = 0;
};

}  // namespace

void read_lens_text(std::string_view text, const std::function<void(const TextStep&)>& build) {
  LensParser(text, build).whole();
}

std::vector<std::string> shape_usages() {
  std::vector<std::string> usages{kRationalUsage};
  for (const NamedLens& known : catalogue()) usages.push_back(known.usage());
  return usages;
}

std::vector<std::string> change_usages() {
  std::vector<std::string> usages;
  usages.reserve(kChanges.size());
  for (const ChangeUsage& c : kChanges) usages.push_back(std::string(".") + c.word + c.arguments);
  return usages;
}

}  // namespace lefschetz::detail

// Where a result goes: standard output, or a file that only a finished result replaces.
#pragma once

#include <string>
#include <string_view>

namespace lefschetz::cli {

/// Thrown when the reader of a pipe has left, as `head` does.
struct ReaderLeft {};

/// A program has one at a time. Writing throws std::runtime_error, with the system's reason.
class Output {
 public:
  /// "-" is standard output. Throws std::invalid_argument if `path` cannot be written.
  explicit Output(std::string path);
  Output(const Output&) = delete;
  Output& operator=(const Output&) = delete;
  Output(Output&&) = delete;
  Output& operator=(Output&&) = delete;
  /// Discards a file that was not finished.
  ~Output();

  void write(std::string_view text) const;
  /// Puts the file in its place.
  void finish();

 private:
  void open_draft(unsigned mode);
  [[nodiscard]] std::string complaint() const;

  std::string path_;
  std::string target_;  // the path with its links followed
  std::string draft_;   // written beside the target; empty if there is none
  int descriptor_ = -1;
};

/// Makes a closed pipe and a file size limit errors of `write`, and lets an interrupt remove
/// the draft.
void handle_signals();

/// Appends the shortest text that reads back as the same number.
std::string& append_number(std::string& text, double value);

}  // namespace lefschetz::cli

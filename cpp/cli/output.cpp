#include "output.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cerrno>
#include <charconv>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <stdexcept>
#include <system_error>
#include <tuple>
#include <utility>

#include "values.hpp"

namespace lefschetz::cli {
namespace {

constexpr unsigned kReadAndWrite = 0666;

std::atomic<const char*> unfinished_draft{nullptr};

void remove_draft_and_die(int signal) {
  if (const char* draft = unfinished_draft.load()) unlink(draft);
  std::ignore = std::signal(signal, SIG_DFL);
  std::ignore = std::raise(signal);
}

bool is_standard_output(const struct stat& file) {
  struct stat standard{};
  return fstat(STDOUT_FILENO, &standard) == 0 && standard.st_dev == file.st_dev &&
         standard.st_ino == file.st_ino;
}

}  // namespace

Output::Output(std::string path) : path_(std::move(path)) {
  if (path_.empty()) throw std::invalid_argument("The name of the output file is empty.");
  struct stat old{};
  const bool exists = path_ != "-" && stat(path_.c_str(), &old) == 0;
  if (path_ == "-" || (exists && is_standard_output(old))) {
    descriptor_ = STDOUT_FILENO;
  } else if (exists && !S_ISREG(old.st_mode)) {
    descriptor_ = open(path_.c_str(), O_WRONLY);  // a device or a pipe cannot be replaced
  } else if (exists) {
    if (access(path_.c_str(), W_OK) == 0) open_draft(old.st_mode & 0777U);
  } else if (errno == ENOENT) {
    const mode_t mask = umask(0);
    umask(mask);
    open_draft(kReadAndWrite & ~mask);
  }
  if (descriptor_ < 0) throw std::invalid_argument(complaint());
}

Output::~Output() {
  if (descriptor_ >= 0 && descriptor_ != STDOUT_FILENO) close(descriptor_);
  if (!draft_.empty()) unlink(draft_.c_str());
  unfinished_draft = nullptr;
}

void Output::open_draft(unsigned mode) {
  // Links are followed, also to a file that does not exist yet. `stat` has refused a circle.
  std::filesystem::path target = path_;
  while (is_symlink(target)) target = target.parent_path() / read_symlink(target);
  target_ = target;
  draft_ = target.replace_filename(".lefschetz-XXXXXX");
  descriptor_ = mkstemp(draft_.data());
  if (descriptor_ < 0) return;
  unfinished_draft = draft_.c_str();
  fchmod(descriptor_, mode);  // may fail on a file system without permissions, which is no loss
}

void Output::write(std::string_view text) const {
  while (!text.empty()) {
    const ssize_t written = ::write(descriptor_, text.data(), text.size());
    if (written >= 0) {
      text.remove_prefix(written);
    } else if (errno == EPIPE) {
      throw ReaderLeft{};
    } else if (errno != EINTR) {
      throw std::runtime_error(complaint());
    }
  }
}

void Output::finish() {
  if (draft_.empty()) return;
  // A full disk may show only now. EINVAL means that the file system has no such call.
  if ((fsync(descriptor_) != 0 && errno != EINVAL) || close(std::exchange(descriptor_, -1)) != 0 ||
      std::rename(draft_.c_str(), target_.c_str()) != 0) {
    throw std::runtime_error(complaint());
  }
  unfinished_draft = nullptr;
  draft_.clear();
}

std::string Output::complaint() const {
  const std::string reason = std::generic_category().message(errno);
  return "Cannot write " + (path_ == "-" ? "the output" : in_quotes(path_)) + ": " + reason + ".";
}

void handle_signals() {
  for (const int signal : {SIGPIPE, SIGXFSZ}) std::ignore = std::signal(signal, SIG_IGN);
  for (const int signal : {SIGINT, SIGTERM, SIGHUP}) {
    // A signal that the caller ignores, as nohup does, stays ignored.
    if (std::signal(signal, SIG_IGN) != SIG_IGN) {
      std::ignore = std::signal(signal, remove_draft_and_die);
    }
  }
}

std::string& append_number(std::string& text, double value) {
  std::array<char, 32> digits{};  // a double takes at most 24
  return text.append(digits.data(),
                     std::to_chars(digits.data(), digits.data() + digits.size(), value).ptr);
}

}  // namespace lefschetz::cli

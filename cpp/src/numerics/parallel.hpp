// Runs independent tasks on threads that live only for the call, which keeps fork() safe.
#pragma once

#include <atomic>
#include <chrono>
#include <cstddef>
#include <functional>
#include <thread>

namespace lefschetz::detail {

constexpr std::chrono::milliseconds kPollInterval{50};

struct Execution {
  int threads = 1;
  /// Called now and then on the calling thread with the share done; it may throw to cancel.
  std::function<void(double)> poll;
};

/// Lets a long task notice that the call was cancelled.
class StopToken {
 public:
  StopToken(const Execution& execution, std::size_t tasks)
      : execution_(&execution), tasks_(tasks) {}

  /// Throws if the work is to stop. Costs a reading of the clock.
  void check();

 private:
  friend void run_tasks(std::size_t, const Execution&,
                        const std::function<void(std::size_t, StopToken&)>&);
  struct Cancelled {};
  using Clock = std::chrono::steady_clock;

  const Execution* execution_;
  std::size_t tasks_;
  std::atomic<std::size_t> next_{0};
  std::atomic<bool> cancelled_{false};
  std::thread::id caller_ = std::this_thread::get_id();
  Clock::time_point last_poll_ = Clock::now();
};

/// Calls task(i, watch) for each i below `tasks`, and rethrows the first exception.
void run_tasks(std::size_t tasks, const Execution& execution,
               const std::function<void(std::size_t, StopToken&)>& task);

/// Calls `block(first, size)` for consecutive blocks of at most `block_size` that cover `size`.
void in_blocks(std::size_t size, std::size_t block_size, const Execution& execution,
               const std::function<void(std::size_t, int)>& block);

/// Unused vector lanes raise floating-point flags, which NumPy would report as its own.
void clear_floating_point_flags();

}  // namespace lefschetz::detail

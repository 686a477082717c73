#include "numerics/parallel.hpp"

#include <algorithm>
#include <cfenv>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <system_error>
#include <vector>

namespace lefschetz::detail {

void StopToken::check() {
  if (cancelled_.load(std::memory_order_relaxed)) throw Cancelled{};
  if (!execution_->poll || std::this_thread::get_id() != caller_) return;
  const Clock::time_point now = Clock::now();
  if (now - last_poll_ < kPollInterval) return;
  last_poll_ = now;
  execution_->poll(static_cast<double>(std::min(next_.load(), tasks_)) /
                   static_cast<double>(tasks_));
}

void run_tasks(std::size_t tasks, const Execution& execution,
               const std::function<void(std::size_t, StopToken&)>& task) {
  StopToken stop(execution, tasks);
  std::mutex mutex;
  std::condition_variable finished;
  std::exception_ptr failure;
  std::size_t idle = 0;
  const auto guarded = [&](const auto& action) {
    try {
      action();
    } catch (...) {
      const std::scoped_lock lock(mutex);
      if (!stop.cancelled_.exchange(true)) failure = std::current_exception();
    }
  };
  const auto take_tasks = [&] {
    for (std::size_t i = stop.next_++; i < tasks; i = stop.next_++) {
      stop.check();
      task(i, stop);
    }
  };

  std::vector<std::thread> workers;
  const std::size_t wanted = std::min<std::size_t>(tasks, std::max(execution.threads, 1));
  if (wanted > 1) workers.reserve(wanted);
  while (workers.size() + 1 < wanted) {
    try {
      workers.emplace_back([&] {
        guarded(take_tasks);
        const std::scoped_lock lock(mutex);
        ++idle;
        finished.notify_one();
      });
    } catch (const std::system_error&) {
      break;  // the system has no more threads to give: those that run will do
    }
  }
  guarded(take_tasks);
  for (bool done = workers.empty(); !done;) {
    {
      std::unique_lock lock(mutex);
      done = finished.wait_for(lock, kPollInterval, [&] { return idle == workers.size(); });
    }
    if (!done) guarded([&] { stop.check(); });
  }
  for (std::thread& worker : workers) worker.join();
  clear_floating_point_flags();
  if (failure) std::rethrow_exception(failure);
}

void in_blocks(std::size_t size, std::size_t block_size, const Execution& execution,
               const std::function<void(std::size_t, int)>& block) {
  run_tasks((size + block_size - 1) / block_size, execution, [&](std::size_t task, StopToken&) {
    const std::size_t first = task * block_size;
    block(first, static_cast<int>(std::min(block_size, size - first)));
  });
}

void clear_floating_point_flags() { std::feclearexcept(FE_ALL_EXCEPT); }

}  // namespace lefschetz::detail

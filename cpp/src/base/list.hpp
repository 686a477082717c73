// A vector for the short lists that each point makes and drops by the dozen. Its memory goes back
// to a shelf of the thread, from where the next point takes it faster than from the heap.
#pragma once

#include <cstddef>
#include <vector>

namespace lefschetz::detail {

void* take_block(std::size_t bytes);
void shelve_block(void* block, std::size_t bytes) noexcept;

template <typename T>
struct Shelved {
  using value_type = T;

  Shelved() = default;
  template <typename U>
  explicit Shelved(const Shelved<U>& /*other*/) {}

  T* allocate(std::size_t n) { return static_cast<T*>(take_block(n * sizeof(T))); }
  void deallocate(T* items, std::size_t n) noexcept { shelve_block(items, n * sizeof(T)); }
  bool operator==(const Shelved&) const = default;
};

template <typename T>
using List = std::vector<T, Shelved<T>>;

}  // namespace lefschetz::detail

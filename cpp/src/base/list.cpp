#include "base/list.hpp"

#include <array>
#include <bit>
#include <new>

namespace lefschetz::detail {
namespace {

constexpr std::size_t kSmallest =
    256;  // bytes; each further shelf holds blocks four times as large
constexpr std::size_t kShelves = 3;
constexpr std::size_t kBlocksOnAShelf = 32;

struct Shelf {
  std::array<void*, kBlocksOnAShelf> blocks;
  std::size_t size, capacity;
};

// Has no destructor, so that it may be used by static objects after the thread's have gone.
constinit thread_local std::array<Shelf, kShelves> shelves{};

/// Opens the shelves, and clears them away when the thread ends.
struct Keeper {
  Keeper() {
    for (Shelf& shelf : shelves) shelf.capacity = kBlocksOnAShelf;
  }
  Keeper(const Keeper&) = delete;
  Keeper& operator=(const Keeper&) = delete;
  Keeper(Keeper&&) = delete;
  Keeper& operator=(Keeper&&) = delete;
  ~Keeper() {
    for (Shelf& shelf : shelves) {
      while (shelf.size > 0) ::operator delete(shelf.blocks[--shelf.size]);
      shelf.capacity = 0;
    }
  }
};

std::size_t shelf_for([[maybe_unused]] std::size_t bytes) {
#ifdef __SANITIZE_ADDRESS__
  return kShelves;  // the sanitizer must see every block come and go
#else
  return (static_cast<std::size_t>(std::bit_width((bytes - 1) / kSmallest)) + 1) / 2;
#endif
}

}  // namespace

void* take_block(std::size_t bytes) {
  const std::size_t index = shelf_for(bytes);
  if (index >= kShelves) return ::operator new(bytes);
  Shelf& shelf = shelves[index];
  if (shelf.size > 0) return shelf.blocks[--shelf.size];
  thread_local const Keeper keeper;
  return ::operator new(kSmallest << (2 * index));
}

void shelve_block(void* block, std::size_t bytes) noexcept {
  const std::size_t index = shelf_for(bytes);
  if (index < kShelves) {
    Shelf& shelf = shelves[index];
    if (shelf.size < shelf.capacity) {
      shelf.blocks[shelf.size++] = block;
      return;
    }
  }
  ::operator delete(block);
}

}  // namespace lefschetz::detail

// Implements memory.h. Huge pages are asked for only on Linux.

#include "support/memory.h"

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace fcr {

void prepare_memory([[maybe_unused]] Output memory) {
#ifdef MADV_HUGEPAGE
  constexpr size_t kHugePage = size_t{2} << 20;
  void* start = memory.data;
  if (std::align(kHugePage, kHugePage, start, memory.size) != nullptr) {
    madvise(start, memory.size / kHugePage * kHugePage, MADV_HUGEPAGE);
  }
#endif
}

void wipe(void* secret, size_t size) {
  std::memset(secret, 0, size);
  // The compiler must assume that this reads the zeros, so it cannot drop the memset.
  asm volatile("" : : "r"(secret) : "memory");
}

uint8_t* Scratch::reserve(size_t size) {
  if (size > capacity_) {
    memory_.reset(new uint8_t[size]);  // NOLINT(modernize-make-unique): that would zero it
    capacity_ = size;
    prepare_memory({data(), size});
  }
  return data();
}

}  // namespace fcr

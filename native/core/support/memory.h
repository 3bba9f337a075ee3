// Allocating working memory cheaply, and wiping secrets from it.
#pragma once

#include <memory>

#include "support/bytes.h"

namespace fcr {

// See fcr_prepare_memory().
void prepare_memory(Output memory);

// Zeroes a secret in a way that the compiler may not drop.
void wipe(void* secret, size_t size);

// Uninitialised working memory that only grows.
class Scratch {
 public:
  // Returns at least `size` bytes. If it has to grow, the earlier contents are lost.
  uint8_t* reserve(size_t size);
  uint8_t* data() const { return memory_.get(); }

 private:
  std::unique_ptr<uint8_t[]> memory_;
  size_t capacity_ = 0;
};

}  // namespace fcr

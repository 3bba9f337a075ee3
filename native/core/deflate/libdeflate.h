// libdeflate, if the machine has it. It is loaded at run time, so the build needs nothing.
#pragma once

#include <optional>

#include "fcr.h"
#include "support/bytes.h"

namespace fcr {

class Libdeflate {
 public:
  // Null where `use` forbids it or it is not installed.
  static const Libdeflate* find(unsigned use);

  // Inflates one whole stream and advances both spans. False if it is bad or does not fit.
  // Adler-32 is skipped, not checked.
  bool inflate(fcr_compression wrapper, Input& in, Output& out) const;

  uint32_t (*crc32)(uint32_t, const void*, size_t) = nullptr;
  uint32_t (*adler32)(uint32_t, const void*, size_t) = nullptr;

 private:
  using Decompress = int(void*, const void*, size_t, void*, size_t, size_t*, size_t*);

  static std::optional<Libdeflate> open();

  void* (*alloc_decompressor_)() = nullptr;
  void (*free_decompressor_)(void*) = nullptr;
  Decompress* decompress_raw_ = nullptr;
  Decompress* decompress_gzip_ = nullptr;
};

}  // namespace fcr

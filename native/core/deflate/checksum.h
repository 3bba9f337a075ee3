#pragma once

#include "support/bytes.h"

namespace fcr {

uint32_t update_crc32(unsigned accelerations, uint32_t crc, Input data);
uint32_t update_adler32(unsigned accelerations, uint32_t adler, Input data);

// Both checksums of a run of bytes, in a form that lets threads sum its pieces separately.
struct Checksums {
  void append(const Checksums& next);

  uint32_t crc = 0;
  uint32_t adler = 1;
  uint64_t size = 0;
};

}  // namespace fcr

// CRC-32 and Adler-32, from libdeflate where that may be used and from zlib otherwise.
#pragma once

#include "support/bytes.h"

namespace fcr {

// Each continues a checksum over `data`. A CRC starts at 0, and an Adler-32 at 1.
uint32_t update_crc32(unsigned accelerations, uint32_t crc, Input data);
uint32_t update_adler32(unsigned accelerations, uint32_t adler, Input data);

// Both checksums of some bytes, with their count. Threads can compute these for separate pieces,
// and combine them afterwards.
struct Checksums {
  // Makes these the checksums of their own bytes followed by those of `next`.
  void append(const Checksums& next);

  uint32_t crc = 0;
  uint32_t adler = 1;
  uint64_t size = 0;
};

}  // namespace fcr

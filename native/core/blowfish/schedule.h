// Blowfish's key schedule: the subkeys and S-boxes that a key expands to.
#pragma once

#include <memory>

#include "fcr.h"
#include "support/bytes.h"

namespace fcr {

inline constexpr size_t kBlock = FCR_BLOCK_BYTES;
inline constexpr int kRounds = 16;

// An expanded key, in the shapes that the kernels read.
struct alignas(64) Schedule {
  // `key` must not be empty.
  explicit Schedule(Input key);

  // Blowfish's round function.
  uint32_t f(uint32_t x) const {
    return ((boxes[0][x >> 24] + boxes[1][(x >> 16) & 0xff]) ^ boxes[2][(x >> 8) & 0xff]) +
           boxes[3][x & 0xff];
  }

  uint32_t boxes[4][256];
  uint8_t planes[4][4][256];         // planes[b][n][i] is byte n of boxes[b][i]
  uint32_t subkeys[2][kRounds + 2];  // the P-array by fcr_direction: decryption runs it backwards
};

// Returns the schedule of a key of 1 to FCR_MAX_KEY_BYTES bytes. Expanding a key costs more than
// decoding a small file, so recent schedules are kept. Each is wiped once it has been evicted and
// its last user is done. It is thread-safe.
std::shared_ptr<const Schedule> cached_schedule(Input key);

}  // namespace fcr

// Blowfish in plain C++, for any CPU.
//
// Each round of a block waits on the table look-ups of the round before. Running several blocks
// side by side gives the CPU other work for that wait.

#include "blowfish/kernel.h"

// GCC would turn the lanes into emulated gathers, which are slower than the scalar code.
#if defined(__GNUC__) && !defined(__clang__)
#define FCR_SCALAR __attribute__((optimize("no-tree-vectorize")))
#else
#define FCR_SCALAR
#endif

namespace fcr {
namespace {

constexpr size_t kLanes = 8;

template <fcr_word_order kOrder>
uint32_t in_order(uint32_t word) {
  return kOrder == FCR_BIG_ENDIAN ? __builtin_bswap32(word) : word;
}

template <fcr_word_order kOrder, size_t kCount>
FCR_SCALAR void crypt_lanes(const Schedule& schedule, const uint32_t* p, const uint8_t* in,
                            uint8_t* out) {
  uint32_t left[kCount];
  uint32_t right[kCount];
  for (size_t i = 0; i < kCount; ++i) {
    left[i] = in_order<kOrder>(load<uint32_t>(in + i * kBlock)) ^ p[0];
    right[i] = in_order<kOrder>(load<uint32_t>(in + i * kBlock + 4));
  }
#pragma GCC unroll 8
  for (int round = 1; round <= kRounds; round += 2) {
    for (size_t i = 0; i < kCount; ++i) right[i] = (right[i] ^ p[round]) ^ schedule.f(left[i]);
    for (size_t i = 0; i < kCount; ++i) left[i] = (left[i] ^ p[round + 1]) ^ schedule.f(right[i]);
  }
  for (size_t i = 0; i < kCount; ++i) {
    store(out + i * kBlock, in_order<kOrder>(right[i] ^ p[kRounds + 1]));
    store(out + i * kBlock + 4, in_order<kOrder>(left[i]));
  }
}

template <fcr_word_order kOrder>
void crypt(const Schedule& schedule, const uint32_t* p, const uint8_t* in, uint8_t* out,
           size_t blocks) {
  size_t done = 0;
  for (; done + kLanes <= blocks; done += kLanes) {
    crypt_lanes<kOrder, kLanes>(schedule, p, in + done * kBlock, out + done * kBlock);
  }
  for (; done < blocks; ++done) {
    crypt_lanes<kOrder, 1>(schedule, p, in + done * kBlock, out + done * kBlock);
  }
}

}  // namespace

void portable_kernel(const Schedule& schedule, fcr_direction direction, fcr_word_order order,
                     const uint8_t* in, uint8_t* out, size_t blocks) {
  const auto run = order == FCR_BIG_ENDIAN ? crypt<FCR_BIG_ENDIAN> : crypt<FCR_LITTLE_ENDIAN>;
  run(schedule, schedule.subkeys[direction], in, out, blocks);
}

}  // namespace fcr

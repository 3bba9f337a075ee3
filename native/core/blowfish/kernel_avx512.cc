// Byte-sliced Blowfish for AVX-512 VBMI.
//
// Gathers are too slow for the S-boxes, but a byte permute looks up 64 bytes in a 128-byte table
// at once. So a batch of 64 blocks is transposed into 8 vectors, one for each byte position, and
// every S-box is kept as four planes of 256 bytes. A 32-bit addition becomes four byte additions
// with the carries in a mask.
//
// Loading the planes would cost more than the permutes, so two batches share each load. And one
// round is a long chain of dependent instructions, so it runs over a group of such pairs, held in
// the L1 cache, which the CPU can overlap. What then sets the speed is the 32 permutes and 10 mask
// operations in a round of one batch, which share two ports with the stores.

#include "blowfish/x86.h"

#ifdef FCR_X86_KERNELS

#include <array>

#include "blowfish/kernel.h"

#define FCR_TARGET FCR_COMPILE_FOR("avx512f,avx512bw,avx512vbmi")
#define FCR_INLINE FCR_TARGET __attribute__((always_inline)) inline

namespace fcr {
namespace {

using Vector = __m512i;

constexpr size_t kBatchBlocks = sizeof(Vector);
constexpr size_t kBatchBytes = kBatchBlocks * kBlock;
constexpr size_t kPairBlocks = 2 * kBatchBlocks;
constexpr size_t kPairBytes = 2 * kBatchBytes;
constexpr size_t kGroupPairs = 4;
constexpr size_t kFewestBlocksWorthAPair = 32;

// Truth tables for vpternlog(a, b, c).
constexpr int kXor3 = 0x96;
constexpr int kCarryOut = 0xd4;  // most of a, b and ~c: the top bit is the carry of c = a + b

// 64 words, least significant byte first.
struct Words {
  Vector byte[4];
};

struct Pair {
  Words batch[2];
};

FCR_INLINE Vector load_into_register(const uint8_t* table) {
  Vector loaded = _mm512_load_si512(table);
  FCR_HOLD_IN_REGISTER(loaded);  // or GCC would load it again for each use
  return loaded;
}

// A masked vpermi2b leaves the index in the lanes that it skips, so the second can follow the
// first with no blend between them.
FCR_INLINE Vector look_up(const Vector (&plane)[4], Vector index) {
  const __mmask64 high = _mm512_movepi8_mask(index);
  const Vector half_done =
      _mm512_mask2_permutex2var_epi8(plane[0], index, _knot_mask64(high), plane[1]);
  return _mm512_mask2_permutex2var_epi8(plane[2], half_done, high, plane[3]);
}

// Box 0 takes the most significant byte of each word.
FCR_INLINE Pair substitute(const Schedule& schedule, size_t box, const Pair& x) {
  Pair found;
#pragma GCC unroll 4
  for (size_t n = 0; n < 4; ++n) {
    const uint8_t* table = schedule.planes[box][n];
    const Vector plane[4] = {load_into_register(table), load_into_register(table + 64),
                             load_into_register(table + 128), load_into_register(table + 192)};
    for (size_t i = 0; i < 2; ++i)
      found.batch[i].byte[n] = look_up(plane, x.batch[i].byte[3 - box]);
  }
  return found;
}

FCR_INLINE Words operator+(const Words& a, const Words& b) {
  Words sum;
  sum.byte[0] = _mm512_add_epi8(a.byte[0], b.byte[0]);
  __mmask64 carry = _mm512_cmplt_epu8_mask(sum.byte[0], a.byte[0]);
  for (int n = 1; n < 4; ++n) {
    const Vector plain = _mm512_add_epi8(a.byte[n], b.byte[n]);
    sum.byte[n] = _mm512_mask_sub_epi8(plain, carry, plain, _mm512_set1_epi8(-1));
    carry = _mm512_movepi8_mask(
        _mm512_ternarylogic_epi32(a.byte[n], b.byte[n], sum.byte[n], kCarryOut));
  }
  return sum;
}

FCR_INLINE Words operator^(const Words& a, const Words& b) {
  Words result;
  for (int n = 0; n < 4; ++n) result.byte[n] = _mm512_xor_si512(a.byte[n], b.byte[n]);
  return result;
}

FCR_INLINE Pair operator+(const Pair& a, const Pair& b) {
  return {{a.batch[0] + b.batch[0], a.batch[1] + b.batch[1]}};
}

FCR_INLINE Pair operator^(const Pair& a, const Pair& b) {
  return {{a.batch[0] ^ b.batch[0], a.batch[1] ^ b.batch[1]}};
}

FCR_INLINE void feistel_round(const Schedule& schedule, const Words& subkey, const Pair& left,
                              Pair& right) {
  Pair f = substitute(schedule, 0, left);
  f = f + substitute(schedule, 1, left);
  f = f ^ substitute(schedule, 2, left);
  f = f + substitute(schedule, 3, left);
  for (size_t i = 0; i < 2; ++i) {
    for (size_t n = 0; n < 4; ++n) {
      Vector& target = right.batch[i].byte[n];
      target = _mm512_ternarylogic_epi32(target, f.batch[i].byte[n], subkey.byte[n], kXor3);
    }
  }
}

FCR_INLINE Words broadcast(uint32_t word) {
  Words words;
  for (int n = 0; n < 4; ++n) words.byte[n] = _mm512_set1_epi8(static_cast<char>(word >> (8 * n)));
  return words;
}

// Word order costs nothing but the choice of which vector holds which byte.
FCR_INLINE Words in_order(fcr_word_order order, const Vector* bytes) {
  if (order == FCR_BIG_ENDIAN) return {{bytes[3], bytes[2], bytes[1], bytes[0]}};
  return {{bytes[0], bytes[1], bytes[2], bytes[3]}};
}

template <typename Formula>
constexpr std::array<uint8_t, 64> permutation(Formula source_of) {
  std::array<uint8_t, 64> indexes{};
  for (size_t i = 0; i < indexes.size(); ++i) indexes[i] = source_of(i);
  return indexes;
}

constexpr auto kEvens = permutation([](size_t i) { return 2 * i; });
constexpr auto kOdds = permutation([](size_t i) { return 2 * i + 1; });
constexpr auto kZipLow = permutation([](size_t i) { return i / 2 + i % 2 * 64; });
constexpr auto kZipHigh = permutation([](size_t i) { return 32 + i / 2 + i % 2 * 64; });

FCR_INLINE Vector permute(Vector a, Vector b, const std::array<uint8_t, 64>& indexes) {
  return _mm512_permutex2var_epi8(a, _mm512_loadu_si512(indexes.data()), b);
}

// Parting even bytes from odd, three times over, sorts them by their position in the block.
FCR_INLINE void slice(const uint8_t* in, fcr_word_order order, Words& left, Words& right) {
  Vector v[8];
  for (size_t i = 0; i < 8; ++i) v[i] = _mm512_loadu_si512(in + i * sizeof(Vector));
  for (int pass = 0; pass < 3; ++pass) {
    Vector parted[8];
    for (size_t i = 0; i < 4; ++i) {
      parted[i] = permute(v[2 * i], v[2 * i + 1], kEvens);
      parted[i + 4] = permute(v[2 * i], v[2 * i + 1], kOdds);
    }
    for (size_t i = 0; i < 8; ++i) v[i] = parted[i];
  }
  left = in_order(order, v);
  right = in_order(order, v + 4);
}

FCR_INLINE void unslice(const Words& left, const Words& right, fcr_word_order order, uint8_t* out) {
  const Words halves[2] = {in_order(order, left.byte), in_order(order, right.byte)};
  Vector v[8];
  for (size_t i = 0; i < 8; ++i) v[i] = halves[i / 4].byte[i % 4];
  for (int pass = 0; pass < 3; ++pass) {
    Vector zipped[8];
    for (size_t i = 0; i < 4; ++i) {
      zipped[2 * i] = permute(v[i], v[i + 4], kZipLow);
      zipped[2 * i + 1] = permute(v[i], v[i + 4], kZipHigh);
    }
    for (size_t i = 0; i < 8; ++i) v[i] = zipped[i];
  }
  for (size_t i = 0; i < 8; ++i) _mm512_storeu_si512(out + i * sizeof(Vector), v[i]);
}

FCR_TARGET void crypt_group(const Schedule& schedule, const uint32_t* p, fcr_word_order order,
                            const uint8_t* in, uint8_t* out, size_t pairs) {
  Pair halves[2][kGroupPairs];
  Pair* left = halves[0];
  Pair* right = halves[1];
  for (size_t i = 0; i < 2 * pairs; ++i) {
    Words& words = left[i / 2].batch[i % 2];
    slice(in + i * kBatchBytes, order, words, right[i / 2].batch[i % 2]);
    words = words ^ broadcast(p[0]);
  }

  // The rounds leave the memory bus idle, so each fetches a line of the output and of the next
  // input.
  size_t line = 0;
  for (int round = 1; round <= kRounds; ++round) {
    const Words subkey = broadcast(p[round]);
    for (size_t i = 0; i < pairs; ++i, line += sizeof(Vector)) {
      __builtin_prefetch(out + line);
      __builtin_prefetch(in + pairs * kPairBytes + line);
      feistel_round(schedule, subkey, left[i], right[i]);
      asm volatile("" ::: "memory");  // or GCC would fuse the rounds of one pair into a long chain
    }
    std::swap(left, right);
  }

  for (size_t i = 0; i < 2 * pairs; ++i) {
    unslice(right[i / 2].batch[i % 2] ^ broadcast(p[kRounds + 1]), left[i / 2].batch[i % 2], order,
            out + i * kBatchBytes);
  }
}

}  // namespace

void avx512_kernel(const Schedule& schedule, fcr_direction direction, fcr_word_order order,
                   const uint8_t* in, uint8_t* out, size_t blocks) {
  const uint32_t* p = schedule.subkeys[direction];
  while (blocks >= kPairBlocks) {
    const size_t pairs = std::min(blocks / kPairBlocks, kGroupPairs);
    crypt_group(schedule, p, order, in, out, pairs);
    in += pairs * kPairBytes;
    out += pairs * kPairBytes;
    blocks -= pairs * kPairBlocks;
  }
  if (blocks < kFewestBlocksWorthAPair) {
    portable_kernel(schedule, direction, order, in, out, blocks);
    return;
  }
  uint8_t padded[kPairBytes] = {};
  std::memcpy(padded, in, blocks * kBlock);
  crypt_group(schedule, p, order, padded, padded, 1);
  std::memcpy(out, padded, blocks * kBlock);
}

}  // namespace fcr

#endif

// Blowfish for x86-64 with AVX2.
//
// Gather instructions and byte shuffles both lose to plain loads at the S-boxes. So the scalar
// units do nothing but cut words into indexes, each look-up loads straight into a lane of a vector,
// and all the arithmetic is done there. A group of blocks lies in the L1 cache as an array of left
// halves and one of right halves, and takes one round at a time, so no look-up waits for another.

#include "blowfish/x86.h"

#ifdef FCR_X86_KERNELS

#include <utility>

#include "blowfish/kernel.h"

#define FCR_TARGET FCR_COMPILE_FOR("avx2")
#define FCR_INLINE FCR_TARGET __attribute__((always_inline)) inline

namespace fcr {
namespace {

using Vector = __m256i;

constexpr size_t kBatchBlocks = sizeof(Vector) / sizeof(uint32_t);
constexpr size_t kBatchBytes = kBatchBlocks * kBlock;
constexpr size_t kGroupBatches = 32;
constexpr size_t kFewestBlocksWorthAGroup = 10;

FCR_INLINE Vector broadcast(uint32_t word) { return _mm256_set1_epi32(static_cast<int>(word)); }

FCR_INLINE Vector in_order(fcr_word_order order, Vector words) {
  if (order == FCR_LITTLE_ENDIAN) return words;
  const __m128i swap = _mm_setr_epi8(3, 2, 1, 0, 7, 6, 5, 4, 11, 10, 9, 8, 15, 14, 13, 12);
  return _mm256_shuffle_epi8(words, _mm256_broadcastsi128_si256(swap));
}

// The blocks come out in the order 0 1 4 5 2 3 6 7, which join() undoes.
FCR_INLINE void split(const uint8_t* in, fcr_word_order order, Vector& left, Vector& right) {
  const auto* vectors = reinterpret_cast<const Vector*>(in);
  const __m256 first = _mm256_castsi256_ps(in_order(order, _mm256_loadu_si256(vectors)));
  const __m256 second = _mm256_castsi256_ps(in_order(order, _mm256_loadu_si256(vectors + 1)));
  left = _mm256_castps_si256(_mm256_shuffle_ps(first, second, _MM_SHUFFLE(2, 0, 2, 0)));
  right = _mm256_castps_si256(_mm256_shuffle_ps(first, second, _MM_SHUFFLE(3, 1, 3, 1)));
}

FCR_INLINE void join(Vector left, Vector right, fcr_word_order order, uint8_t* out) {
  auto* vectors = reinterpret_cast<Vector*>(out);
  _mm256_storeu_si256(vectors, in_order(order, _mm256_unpacklo_epi32(left, right)));
  _mm256_storeu_si256(vectors + 1, in_order(order, _mm256_unpackhi_epi32(left, right)));
}

template <int kLane>
FCR_INLINE void put(__m128i& lanes, uint32_t word) {
  const int value = static_cast<int>(word);
  lanes = kLane == 0 ? _mm_cvtsi32_si128(value) : _mm_insert_epi32(lanes, value, kLane);
}

// Looks up the lowest word of `words`, and shifts it out. Box 3 takes its least significant byte.
template <int kLane>
FCR_INLINE void look_up(const Schedule& schedule, uint64_t& words, __m128i (&found)[4]) {
  for (int box = 3; box > 0; box -= 2) {
    FCR_HOLD_IN_BYTE_REGISTERS(words);
    put<kLane>(found[box], schedule.boxes[box][words & 0xff]);
    put<kLane>(found[box - 1], schedule.boxes[box - 1][(words >> 8) & 0xff]);
    words >>= 16;
  }
}

// Schedule::f() of four words.
FCR_INLINE __m128i f(const Schedule& schedule, uint64_t first_two, uint64_t last_two) {
  __m128i found[4] = {};
  look_up<0>(schedule, first_two, found);
  look_up<1>(schedule, first_two, found);
  look_up<2>(schedule, last_two, found);
  look_up<3>(schedule, last_two, found);
  return _mm_add_epi32(_mm_add_epi32(found[0], found[1]) ^ found[2], found[3]);
}

FCR_INLINE Vector f(const Schedule& schedule, const Vector& words) {
  const auto* bytes = reinterpret_cast<const uint8_t*>(&words);
  const uint64_t pairs[] = {load<uint64_t>(bytes), load<uint64_t>(bytes + 8),
                            load<uint64_t>(bytes + 16), load<uint64_t>(bytes + 24)};
  const __m128i low = f(schedule, pairs[0], pairs[1]);
  return _mm256_set_m128i(f(schedule, pairs[2], pairs[3]), low);
}

FCR_TARGET void crypt_group(const Schedule& schedule, const uint32_t* p, fcr_word_order order,
                            const uint8_t* in, uint8_t* out, size_t blocks) {
  const size_t whole = blocks / kBatchBlocks;
  const size_t tail_bytes = blocks % kBatchBlocks * kBlock;
  const size_t batches = whole + (tail_bytes > 0 ? 1 : 0);
  uint8_t tail[kBatchBytes] = {};
  if (tail_bytes > 0) std::memcpy(tail, in + whole * kBatchBytes, tail_bytes);

  Vector halves[2][kGroupBatches];
  Vector* left = halves[0];
  Vector* right = halves[1];
  for (size_t i = 0; i < batches; ++i) {
    split(i < whole ? in + i * kBatchBytes : tail, order, left[i], right[i]);
    left[i] ^= broadcast(p[0]);
  }

  for (int round = 1; round <= kRounds; ++round) {
    const Vector subkey = broadcast(p[round]);
    for (size_t i = 0; i < batches; ++i) right[i] ^= f(schedule, left[i]) ^ subkey;
    std::swap(left, right);
  }

  for (size_t i = 0; i < batches; ++i) {
    join(right[i] ^ broadcast(p[kRounds + 1]), left[i], order,
         i < whole ? out + i * kBatchBytes : tail);
  }
  if (tail_bytes > 0) std::memcpy(out + whole * kBatchBytes, tail, tail_bytes);
}

}  // namespace

void avx2_kernel(const Schedule& schedule, fcr_direction direction, fcr_word_order order,
                 const uint8_t* in, uint8_t* out, size_t blocks) {
  while (blocks >= kFewestBlocksWorthAGroup) {
    const size_t group = std::min(blocks, kGroupBatches * kBatchBlocks);
    crypt_group(schedule, schedule.subkeys[direction], order, in, out, group);
    in += group * kBlock;
    out += group * kBlock;
    blocks -= group;
  }
  portable_kernel(schedule, direction, order, in, out, blocks);
}

}  // namespace fcr

#endif

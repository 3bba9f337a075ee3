// Expands a key as Schneier's description of Blowfish (1993) says, and then arranges the result for
// decryption and for the AVX-512 kernel.

#include "blowfish/schedule.h"

#include <iterator>

#include "blowfish/pi_words.h"

namespace fcr {

Schedule::Schedule(Input key) {
  auto& p = subkeys[FCR_ENCRYPT];
  std::memcpy(p, kPiWords, sizeof p);
  std::memcpy(boxes, kPiWords + std::size(p), sizeof boxes);
  for (size_t i = 0; i < sizeof p; ++i) {
    p[i / 4] ^= uint32_t{key.data[i % key.size]} << (24 - i % 4 * 8);
  }

  // One block is encrypted over and over, and each result replaces the next two words.
  uint32_t left = 0;
  uint32_t right = 0;
  const auto refill = [&](auto& words) {
    for (size_t i = 0; i < std::size(words); i += 2) {
      for (int round = 0; round < kRounds; round += 2) {
        left ^= p[round];
        right ^= p[round + 1] ^ f(left);
        left ^= f(right);
      }
      std::swap(left, right);
      right ^= p[kRounds];
      left ^= p[kRounds + 1];
      words[i] = left;
      words[i + 1] = right;
    }
  };
  refill(p);
  for (auto& box : boxes) refill(box);

  std::reverse_copy(std::begin(p), std::end(p), subkeys[FCR_DECRYPT]);
  for (int box = 0; box < 4; ++box) {
    for (int byte = 0; byte < 4; ++byte) {
      for (int i = 0; i < 256; ++i) planes[box][byte][i] = boxes[box][i] >> (8 * byte);
    }
  }
}

}  // namespace fcr

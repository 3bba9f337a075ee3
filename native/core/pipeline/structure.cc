// Implements structure.h. In random data all byte values are about equally common, and in most real
// files they are not.

#include "pipeline/structure.h"

#include <cmath>
#include <vector>

#include "pipeline/body_cipher.h"

namespace fcr {
namespace {

// How far the counts of byte values are from those of random data, in standard deviations.
double deviation_from_random(const std::vector<uint64_t>& blocks) {
  std::array<uint32_t, 256> counts{};
  double equal_pairs = 0;
  for (const uint64_t block : blocks) {
    for (int shift = 0; shift < 64; shift += 8) equal_pairs += counts[block >> shift & 0xff]++;
  }
  const auto size = static_cast<double>(blocks.size() * kBlock);
  const double expected = size * (size - 1) / 2 / 256;
  return (equal_pairs - expected) / std::sqrt(expected + 1);
}

// In ECB, equal cipher blocks decrypt to equal blocks under a wrong key too, which would look like
// structure. So each distinct block counts once.
double deviation_of_distinct_blocks(Input plain) {
  std::vector<uint64_t> blocks;
  while (plain.size >= kBlock) blocks.push_back(load<uint64_t>(plain.take(kBlock).data));
  std::sort(blocks.begin(), blocks.end());
  blocks.erase(std::unique(blocks.begin(), blocks.end()), blocks.end());
  return deviation_from_random(blocks);
}

}  // namespace

double structure(const fcr_body_format& format, Input start) {
  constexpr double kBeyondChance = 6;  // in standard deviations
  // The first bytes are also scored by themselves. An archive has a header with structure, which
  // its random-looking contents would drown out.
  constexpr size_t kHeaderBytes = 64;

  std::array<uint8_t, 4096> buffer;
  Input plain{buffer.data(),
              BodyCipher(format, FCR_DECRYPT).update(start.first(buffer.size()), buffer.data())};
  // With an IV of zeros, ECB and CBC give the same first block, so it cannot tell them apart.
  plain.take(kBlock);
  const double score = std::max(deviation_of_distinct_blocks(plain.first(kHeaderBytes)),
                                deviation_of_distinct_blocks(plain));
  return score > kBeyondChance ? score : 0;
}

}  // namespace fcr

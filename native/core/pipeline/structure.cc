#include "pipeline/structure.h"

#include <cmath>
#include <vector>

#include "pipeline/body_cipher.h"

namespace fcr {
namespace {

// How far the counts of byte values are from those of random data, in standard deviations.
double unevenness(const std::vector<uint64_t>& blocks) {
  std::array<uint32_t, 256> counts{};
  double equal_pairs = 0;
  for (const uint64_t block : blocks) {
    for (int shift = 0; shift < 64; shift += 8) equal_pairs += counts[block >> shift & 0xff]++;
  }
  const auto size = static_cast<double>(blocks.size() * kBlock);
  const double expected = size * (size - 1) / 2 / 256;
  return (equal_pairs - expected) / std::sqrt(expected + 1);
}

// Equal blocks stay equal under any key, so each counts once.
double unevenness_of_distinct(Input plain) {
  std::vector<uint64_t> blocks;
  while (plain.size >= kBlock) blocks.push_back(load<uint64_t>(plain.take(kBlock).data));
  std::sort(blocks.begin(), blocks.end());
  blocks.erase(std::unique(blocks.begin(), blocks.end()), blocks.end());
  return unevenness(blocks);
}

}  // namespace

double structure(const fcr_body_format& format, Input head) {
  constexpr double kBeyondChance = 6;
  // Finds the header of an archive, whose content is as good as random.
  constexpr size_t kShortSpan = 64;

  std::array<uint8_t, 4096> buffer;
  Input plain{buffer.data(),
              BodyCipher(format, FCR_DECRYPT).update(head.first(buffer.size()), buffer.data())};
  plain.take(kBlock);  // ECB and CBC agree on it
  const double score =
      std::max(unevenness_of_distinct(plain.first(kShortSpan)), unevenness_of_distinct(plain));
  return score > kBeyondChance ? score : 0;
}

}  // namespace fcr

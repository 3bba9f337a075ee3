// The two measures that a Sampler takes: repeated strings, and uneven byte frequencies.

#include "deflate/sampler.h"

namespace fcr {
namespace {

// A segment shorter than this gives too few samples, and is cheap to deflate. So it is predicted to
// shrink.
constexpr size_t kSmallSegment = 8192;

// A segment is predicted to shrink if it has a repeat in every so many bytes, or is more uneven
// than this. At either threshold, deflate would gain between 1% and 1.5%.
constexpr size_t kBytesPerRepeat = 1024;
constexpr double kUnevenness = 0.2;

// How much likelier two sampled bytes are to be equal than in random data. 0 means no likelier, and
// 1 means twice as likely.
double unevenness(Input bytes) {
  constexpr size_t kSampleBytes = 8;
  constexpr size_t kSampleSpacing =
      37;  // a prime, so as not to fall in step with fixed-size records
  std::array<uint32_t, 256> counts{};
  double samples = 0;
  for (size_t at = 0; at + kSampleBytes <= bytes.size;
       at += kSampleSpacing, samples += kSampleBytes) {
    for (size_t i = 0; i < kSampleBytes; ++i) ++counts[bytes.data[at + i]];
  }
  uint64_t equal_pairs = 0;
  for (const uint64_t count : counts) equal_pairs += count * (count - 1);
  return 256 * static_cast<double>(equal_pairs) / (samples * (samples - 1)) - 1;
}

// Picks the offset within 8 bytes at which to sample a string: that of the first byte whose low
// four bits are 5, or else 7. The 5 is arbitrary. Choosing by content picks the same places in both
// copies of a repeated string, however the two are aligned.
size_t anchor_in(uint64_t bytes) {
  constexpr uint64_t kOnes = 0x0101010101010101;
  const uint64_t zero_if_five = (bytes ^ kOnes * 0x05) & kOnes * 0x0f;
  const uint64_t fives = ~(zero_if_five + kOnes * 0x0f) & kOnes * 0x10;
  return __builtin_ctzll(fives | uint64_t{1} << 63) / 8;
}

}  // namespace

Sample Sampler::sample(Input segment) {
  if (segment.size < kSmallSegment) return {true, 0};
  const size_t repeats = count_repeats(segment);
  return {repeats * kBytesPerRepeat >= segment.size || unevenness(segment) > kUnevenness, repeats};
}

// Samples one 4-byte string in every 8 bytes, and counts those that are in the table of recent
// strings. The table is of such a size that an entry lasts about as long as deflate's 32 KiB
// window.
size_t Sampler::count_repeats(Input bytes) {
  constexpr uint32_t kGoldenRatio = 0x9e3779b1;
  size_t repeats = 0;
  for (size_t at = 0; at + 8 + sizeof(uint32_t) <= bytes.size; at += 8) {
    const uint8_t* word = bytes.data + at;
    const auto string = load<uint32_t>(word + anchor_in(load<uint64_t>(word)));
    uint32_t& recent = recent_strings_[string * kGoldenRatio >> (32 - kHashBits)];
    repeats += static_cast<size_t>(recent == string);
    recent = string;
  }
  return repeats;
}

}  // namespace fcr

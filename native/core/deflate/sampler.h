#pragma once

#include <array>

#include "support/bytes.h"

namespace fcr {

struct Sample {
  bool shrinks = false;
  size_t repeats = 0;  // of the strings tried, one for every 8 bytes
};

// Predicts whether deflate would gain anything, at a hundredth of the cost of trying it.
// Deflate wins in two ways, on repeated strings and on uneven byte frequencies; it looks for both.
class Sampler {
 public:
  // `history` is what precedes the first segment.
  explicit Sampler(Input history) { count_repeats(history); }

  // Segments must come in order.
  Sample sample(Input segment);

 private:
  static constexpr int kHashBits = 12;

  size_t count_repeats(Input bytes);

  std::array<uint32_t, size_t{1} << kHashBits> recent_strings_{};
};

}  // namespace fcr

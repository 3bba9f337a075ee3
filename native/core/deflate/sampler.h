// Predicts whether deflate would shrink some data, at a hundredth of the cost of trying it.
#pragma once

#include <array>

#include "support/bytes.h"

namespace fcr {

struct Sample {
  bool shrinks = false;  // the prediction
  size_t repeats = 0;    // how many sampled strings had occurred shortly before
};

// Deflate gains in two ways, from repeated strings and from uneven byte frequencies. A Sampler
// looks for both, in one segment of the data after another.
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

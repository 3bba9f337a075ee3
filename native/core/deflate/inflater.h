// Decompression of a deflate stream that arrives in pieces, with zlib.
#pragma once

#include "deflate/zlib_api.h"
#include "fcr.h"
#include "support/bytes.h"

namespace fcr {

// Offsets in bits. `end` is the first bit beyond the range.
struct BitRange {
  size_t start;
  size_t end;
};

// Owns the state of zlib's inflate. Throws std::bad_alloc if zlib runs out of memory.
class Inflater {
 public:
  Inflater(fcr_compression wrapper, bool check_adler32);
  Inflater(const Inflater&) = delete;
  Inflater& operator=(const Inflater&) = delete;
  ~Inflater();

  // Inflates some of `in` into `out`, and advances both. Call it until it makes no progress.
  // Returns false if the stream is damaged.
  bool inflate(Input& in, Output& out);
  bool ended() const { return ended_; }

 private:
  friend BitRange find_final_block(Input stream);

  z_stream stream_{};
  bool ended_ = false;
};

// Finds the final block of a valid deflate stream without a wrapper. Blocks do not state their
// compressed length, so this inflates the whole stream.
BitRange find_final_block(Input stream);

}  // namespace fcr

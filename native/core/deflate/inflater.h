#pragma once

#include "deflate/zlib_api.h"
#include "fcr.h"
#include "support/bytes.h"

namespace fcr {

struct BitRange {
  size_t start;
  size_t end;
};

// zlib's incremental inflate.
class Inflater {
 public:
  Inflater(fcr_compression wrapper, bool check_adler32);
  Inflater(const Inflater&) = delete;
  Inflater& operator=(const Inflater&) = delete;
  ~Inflater();

  // Does some of the work that the spans allow, and advances them. False if the stream is bad.
  bool inflate(Input& in, Output& out);
  bool ended() const { return ended_; }

 private:
  friend BitRange find_final_block(Input stream);

  z_stream stream_{};
  bool ended_ = false;
};

// Where the final block lies in a sound raw stream. Only inflating it can tell.
BitRange find_final_block(Input stream);

}  // namespace fcr

#pragma once

#include "deflate/zlib_api.h"
#include "fcr.h"
#include "support/bytes.h"

namespace fcr {

// zlib's incremental inflate.
class Inflater {
 public:
  Inflater(fcr_compression wrapper, bool check_adler32);
  Inflater(const Inflater& other);
  Inflater& operator=(const Inflater&) = delete;
  ~Inflater();

  // Does some of the work that the spans allow, and advances them. False if the stream is bad.
  bool inflate(Input& in, Output& out);
  bool ended() const { return ended_; }

 private:
  z_stream stream_{};
  bool ended_ = false;
};

}  // namespace fcr

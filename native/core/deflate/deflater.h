// Compression to deflate (RFC 1951), in chunks that threads can share out.
#pragma once

#include <vector>

#include "deflate/checksum.h"
#include "deflate/libdeflate.h"
#include "deflate/zlib_api.h"
#include "fcr.h"

namespace fcr {

// How far back deflate can refer, in bytes.
inline constexpr size_t kDeflateWindow = 32768;

// Deflates one chunk of a longer stream. Each result ends on a byte boundary, so chunks can be made
// on separate threads and then joined.
//
// A chunk is cut into segments, and a Sampler predicts for each whether it would shrink.
// Neighbouring segments with the same prediction form a run. Each run is either deflated or written
// as stored blocks, which spares deflate the data that is compressed already.
class Deflater {
 public:
  // The size of a segment. At worst each becomes a stored block, which adds 5 bytes.
  static constexpr size_t kSegmentBytes = 16384;

  Deflater(unsigned accelerations, int level)
      : libdeflate_(Libdeflate::find(accelerations)), level_(level) {}
  Deflater(const Deflater&) = delete;
  Deflater& operator=(const Deflater&) = delete;
  ~Deflater();

  // Deflates `data` and advances `out`, which must have space for the worst case. The first
  // `history` bytes of `data` belong to earlier chunks: they are not written, but may be referred
  // back to. `ends_stream` marks the last block as final.
  void deflate_chunk(Input data, size_t history, bool ends_stream, Output& out);

 private:
  // Each deflates one run and advances `out`. If the result is no shorter than a stored block, it
  // returns false and does not advance `out`. `before` is the data that precedes the run.
  bool try_zlib(Input before, Input run, bool ends_stream, Output& out);
  bool try_libdeflate(Input run, bool ends_stream, Output& out);

  const Libdeflate* libdeflate_;
  Libdeflate::Compressor compressor_;
  int level_;
  z_stream stream_{};
  bool initialised_ = false;
};

// The bytes that zlib's or gzip's wrapper puts before and after the joined chunks. They are empty
// for the other kinds of compression.
std::vector<uint8_t> wrapper_header(fcr_compression wrapper, int level);
std::vector<uint8_t> wrapper_trailer(fcr_compression wrapper, const Checksums& checksums);

}  // namespace fcr

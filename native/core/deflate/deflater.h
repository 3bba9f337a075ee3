#pragma once

#include <vector>

#include "deflate/checksum.h"
#include "deflate/libdeflate.h"
#include "deflate/zlib_api.h"
#include "fcr.h"

namespace fcr {

inline constexpr size_t kDeflateWindow = 32768;

// Deflates one chunk of a longer stream. Each result ends on a byte edge, so chunks can be made
// on separate threads and then joined. Stretches that would not shrink become stored blocks.
class Deflater {
 public:
  // Stored blocks cost 5 bytes for this many, at worst; nothing else can grow the data.
  static constexpr size_t kSegment = 16384;

  Deflater(unsigned accelerations, int level)
      : libdeflate_(Libdeflate::find(accelerations)), level_(level) {}
  Deflater(const Deflater&) = delete;
  Deflater& operator=(const Deflater&) = delete;
  ~Deflater();

  // The first `history` bytes of `data` belong to earlier chunks. Advances `out`.
  void deflate_chunk(Input data, size_t history, bool ends_stream, Output& out);

 private:
  // These give up, leaving `out` where it was, if the result is no shorter than a stored block.
  bool try_zlib(Input before, Input run, bool ends_stream, Output& out);
  bool try_libdeflate(Input run, bool ends_stream, Output& out);

  const Libdeflate* libdeflate_;
  Libdeflate::Compressor compressor_;
  int level_;
  z_stream stream_{};
  bool initialised_ = false;
};

// The bytes that go around the joined chunks.
std::vector<uint8_t> wrapper_header(fcr_compression wrapper, int level);
std::vector<uint8_t> wrapper_trailer(fcr_compression wrapper, const Checksums& sums);

}  // namespace fcr

// Drives zlib's inflate.

#include "deflate/inflater.h"

#include <array>
#include <limits>
#include <new>

namespace fcr {
namespace {

// zlib takes the kind of wrapper as part of the window size.
int window_bits(fcr_compression wrapper) {
  if (wrapper == FCR_RAW) return -MAX_WBITS;
  return wrapper == FCR_GZIP ? MAX_WBITS + 16 : MAX_WBITS;
}

}  // namespace

Inflater::Inflater(fcr_compression wrapper, bool check_adler32) {
  if (inflateInit2(&stream_, window_bits(wrapper)) != Z_OK) throw std::bad_alloc();
  if (wrapper == FCR_ZLIB && !check_adler32) inflateValidate(&stream_, 0);
}

Inflater::~Inflater() { inflateEnd(&stream_); }

bool Inflater::inflate(Input& in, Output& out) {
  constexpr size_t kMaxBytes = std::numeric_limits<uInt>::max();
  stream_.next_in = in.data;
  stream_.avail_in = in.first(kMaxBytes).size;
  stream_.next_out = out.data;
  stream_.avail_out = out.first(kMaxBytes).size;
  const int result = ::inflate(&stream_, Z_NO_FLUSH);
  if (result == Z_MEM_ERROR) throw std::bad_alloc();
  in.take(stream_.next_in - in.data);
  out.take(stream_.next_out - out.data);
  ended_ = result == Z_STREAM_END;
  return ended_ || result == Z_OK || result == Z_BUF_ERROR;
}

BitRange find_final_block(Input stream) {
  // The bit fields of z_stream.data_type. With Z_BLOCK, zlib returns at the end of each block.
  constexpr int kUnusedBits = 63;
  constexpr int kInFinalBlock = 64;
  constexpr int kAtEndOfBlock = 128;

  Inflater inflater(FCR_RAW, /*check_adler32=*/false);
  z_stream& state = inflater.stream_;
  state.next_in = stream.data;
  state.avail_in = stream.size;
  std::array<uint8_t, 32768> discarded;
  for (size_t start = 0;;) {
    state.next_out = discarded.data();
    state.avail_out = discarded.size();
    // The stream is valid, so only a lack of memory can stop it.
    if (::inflate(&state, Z_BLOCK) != Z_OK) throw std::bad_alloc();
    if ((state.data_type & kAtEndOfBlock) == 0) continue;
    const size_t end = state.total_in * 8 - (state.data_type & kUnusedBits);
    if ((state.data_type & kInFinalBlock) != 0) return {start, end};
    start = end;
  }
}

}  // namespace fcr

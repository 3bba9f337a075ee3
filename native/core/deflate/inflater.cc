#include "deflate/inflater.h"

#include <limits>
#include <new>

namespace fcr {
namespace {

int window_bits(fcr_compression wrapper) {
  if (wrapper == FCR_RAW) return -MAX_WBITS;
  return wrapper == FCR_GZIP ? MAX_WBITS + 16 : MAX_WBITS;
}

}  // namespace

Inflater::Inflater(fcr_compression wrapper, bool check_adler32) {
  if (inflateInit2(&stream_, window_bits(wrapper)) != Z_OK) throw std::bad_alloc();
  if (wrapper == FCR_ZLIB && !check_adler32) inflateValidate(&stream_, 0);
}

Inflater::Inflater(const Inflater& other) : ended_(other.ended_) {
  // inflateCopy() only reads its source, but is not declared so.
  if (inflateCopy(&stream_, const_cast<z_stream*>(&other.stream_)) != Z_OK) throw std::bad_alloc();
}

Inflater::~Inflater() { inflateEnd(&stream_); }

bool Inflater::inflate(Input& in, Output& out) {
  constexpr size_t kMost = std::numeric_limits<uInt>::max();
  stream_.next_in = in.data;
  stream_.avail_in = in.first(kMost).size;
  stream_.next_out = out.data;
  stream_.avail_out = out.first(kMost).size;
  const int result = ::inflate(&stream_, Z_NO_FLUSH);
  if (result == Z_MEM_ERROR) throw std::bad_alloc();
  in.take(stream_.next_in - in.data);
  out.take(stream_.next_out - out.data);
  ended_ = result == Z_STREAM_END;
  return ended_ || result == Z_OK || result == Z_BUF_ERROR;
}

}  // namespace fcr

// Access to libdeflate, which is faster than zlib but works only on whole buffers. It is optional:
// it is linked in if the build found it, and otherwise looked for at run time.
#pragma once

#include <memory>
#include <optional>

#include "fcr.h"
#include "support/bytes.h"

struct libdeflate_compressor;
struct libdeflate_decompressor;

namespace fcr {

class Libdeflate {
 public:
  using Compressor = std::shared_ptr<libdeflate_compressor>;

  // Returns the library, or null if `accelerations` leaves it out or it is not installed.
  static const Libdeflate* find(unsigned accelerations);

  // Inflates one whole stream and advances both spans. Returns false if the stream is damaged or
  // cut short, or if its output does not fit. zlib's Adler-32 is skipped, not checked.
  bool inflate(fcr_compression wrapper, Input& in, Output& out) const;

  Compressor make_compressor(int level) const;

  // Writes one whole deflate stream without a wrapper. Returns its size, or 0 if it does not fit.
  size_t deflate(const Compressor& compressor, Input in, Output out) const {
    return deflate_compress_(compressor.get(), in.data, in.size, out.data, out.size);
  }

  uint32_t crc32(uint32_t crc, Input in) const { return crc32_(crc, in.data, in.size); }
  uint32_t adler32(uint32_t adler, Input in) const { return adler32_(adler, in.data, in.size); }

 private:
  using Decompress = int(libdeflate_decompressor*, const void*, size_t, void*, size_t, size_t*,
                         size_t*);

  static std::optional<Libdeflate> open();

  uint32_t (*crc32_)(uint32_t, const void*, size_t) = nullptr;
  uint32_t (*adler32_)(uint32_t, const void*, size_t) = nullptr;
  libdeflate_compressor* (*alloc_compressor_)(int) = nullptr;
  void (*free_compressor_)(libdeflate_compressor*) = nullptr;
  size_t (*deflate_compress_)(libdeflate_compressor*, const void*, size_t, void*, size_t) = nullptr;
  libdeflate_decompressor* (*alloc_decompressor_)() = nullptr;
  void (*free_decompressor_)(libdeflate_decompressor*) = nullptr;
  Decompress* deflate_decompress_ex_ = nullptr;
  Decompress* gzip_decompress_ex_ = nullptr;
};

}  // namespace fcr

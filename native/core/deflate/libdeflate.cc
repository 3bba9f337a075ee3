// Implements libdeflate.h. Every call goes through a pointer, so the same code serves whether the
// library is linked in or loaded with dlopen.

#include "deflate/libdeflate.h"

#include <new>

#ifdef FCR_LINKED_LIBDEFLATE
#include <libdeflate.h>
#define FCR_ADDRESS_OF(function) reinterpret_cast<void*>(function)
#else
#include <dlfcn.h>
#define FCR_ADDRESS_OF(function) find_installed(#function)
#endif

namespace fcr {
namespace {

constexpr size_t kZlibHeaderBytes = 2;
constexpr size_t kZlibTrailerBytes = 4;

#ifndef FCR_LINKED_LIBDEFLATE
void* find_installed(const char* name) {
  static void* const library = dlopen("libdeflate.so.0", RTLD_NOW | RTLD_LOCAL);
  return library != nullptr ? dlsym(library, name) : nullptr;
}
#endif

template <typename Function>
bool bind(Function*& function, void* address) {
  function = reinterpret_cast<Function*>(address);
  return function != nullptr;
}

// RFC 1950: the method is deflate, the window at most 32 KiB, and there is no preset dictionary.
bool is_zlib_header(Input header) {
  if (header.size < kZlibHeaderBytes) return false;
  const unsigned method = header.data[0];
  const unsigned flags = header.data[1];
  return (method & 0x8f) == 0x08 && (flags & 0x20) == 0 && (method << 8 | flags) % 31 == 0;
}

}  // namespace

std::optional<Libdeflate> Libdeflate::open() {
  Libdeflate api;
  const bool is_complete =
      bind(api.crc32_, FCR_ADDRESS_OF(libdeflate_crc32)) &&
      bind(api.adler32_, FCR_ADDRESS_OF(libdeflate_adler32)) &&
      bind(api.alloc_compressor_, FCR_ADDRESS_OF(libdeflate_alloc_compressor)) &&
      bind(api.free_compressor_, FCR_ADDRESS_OF(libdeflate_free_compressor)) &&
      bind(api.deflate_compress_, FCR_ADDRESS_OF(libdeflate_deflate_compress)) &&
      bind(api.alloc_decompressor_, FCR_ADDRESS_OF(libdeflate_alloc_decompressor)) &&
      bind(api.free_decompressor_, FCR_ADDRESS_OF(libdeflate_free_decompressor)) &&
      bind(api.deflate_decompress_ex_, FCR_ADDRESS_OF(libdeflate_deflate_decompress_ex)) &&
      bind(api.gzip_decompress_ex_, FCR_ADDRESS_OF(libdeflate_gzip_decompress_ex));
  return is_complete ? std::optional(api) : std::nullopt;
}

const Libdeflate* Libdeflate::find(unsigned accelerations) {
  if ((accelerations & FCR_ACCEL_LIBDEFLATE) == 0) return nullptr;
  static const std::optional<Libdeflate> loaded = open();
  return loaded ? &*loaded : nullptr;
}

bool Libdeflate::inflate(fcr_compression wrapper, Input& in, Output& out) const {
  if (wrapper == FCR_ZLIB && !is_zlib_header(in.take(kZlibHeaderBytes))) return false;
  thread_local std::unique_ptr<libdeflate_decompressor, decltype(free_decompressor_)> state(
      nullptr, free_decompressor_);
  if (!state) state.reset(alloc_decompressor_());
  if (!state) throw std::bad_alloc();

  Decompress* decompress = wrapper == FCR_GZIP ? gzip_decompress_ex_ : deflate_decompress_ex_;
  size_t consumed = 0;
  size_t produced = 0;
  if (decompress(state.get(), in.data, in.size, out.data, out.size, &consumed, &produced) != 0) {
    return false;
  }
  in.take(consumed);
  out.take(produced);
  return wrapper != FCR_ZLIB || in.take(kZlibTrailerBytes).size == kZlibTrailerBytes;
}

Libdeflate::Compressor Libdeflate::make_compressor(int level) const {
  Compressor compressor(alloc_compressor_(level), free_compressor_);
  if (!compressor) throw std::bad_alloc();
  return compressor;
}

}  // namespace fcr

#include "deflate/libdeflate.h"

#include <dlfcn.h>

#include <memory>
#include <new>

namespace fcr {
namespace {

constexpr size_t kZlibHeaderBytes = 2;
constexpr size_t kZlibTrailerBytes = 4;

template <typename Function>
bool bind(void* library, const char* name, Function*& function) {
  function = reinterpret_cast<Function*>(dlsym(library, name));
  return function != nullptr;
}

}  // namespace

std::optional<Libdeflate> Libdeflate::open() {
  void* library = dlopen("libdeflate.so.0", RTLD_NOW | RTLD_LOCAL);
  Libdeflate api;
  if (library != nullptr && bind(library, "libdeflate_crc32", api.crc32) &&
      bind(library, "libdeflate_adler32", api.adler32) &&
      bind(library, "libdeflate_alloc_decompressor", api.alloc_decompressor_) &&
      bind(library, "libdeflate_free_decompressor", api.free_decompressor_) &&
      bind(library, "libdeflate_deflate_decompress_ex", api.decompress_raw_) &&
      bind(library, "libdeflate_gzip_decompress_ex", api.decompress_gzip_)) {
    return api;
  }
  return std::nullopt;
}

const Libdeflate* Libdeflate::find(unsigned use) {
  if ((use & FCR_USE_LIBDEFLATE) == 0) return nullptr;
  static const std::optional<Libdeflate> loaded = open();
  return loaded ? &*loaded : nullptr;
}

bool Libdeflate::inflate(fcr_compression wrapper, Input& in, Output& out) const {
  const std::unique_ptr<void, void (*)(void*)> state(alloc_decompressor_(), free_decompressor_);
  if (!state) throw std::bad_alloc();

  if (wrapper == FCR_ZLIB) in.take(kZlibHeaderBytes);
  Decompress* decompress = wrapper == FCR_GZIP ? decompress_gzip_ : decompress_raw_;
  size_t consumed = 0;
  size_t produced = 0;
  if (decompress(state.get(), in.data, in.size, out.data, out.size, &consumed, &produced) != 0) {
    return false;
  }
  in.take(consumed);
  out.take(produced);
  return wrapper != FCR_ZLIB || in.take(kZlibTrailerBytes).size == kZlibTrailerBytes;
}

}  // namespace fcr

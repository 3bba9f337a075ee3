// Times one native library, writing into memory that is already mapped.
//   libraries NAME KEY INPUT OUTPUT MAX_OUTPUT_BYTES    prints the seconds for one run

#include <dlfcn.h>
#include <zlib.h>

#include <chrono>
#include <cstdio>
#include <fstream>
#include <functional>
#include <string>
#include <vector>

#ifdef HAS_BOTAN
#include <botan/blowfish.h>
#endif
#ifdef HAS_GCRYPT
#include <gcrypt.h>
#endif

namespace {

using Bytes = std::vector<uint8_t>;
using Run = std::function<size_t(const Bytes& in, Bytes& out)>;

Run libdeflate_inflate() {
  using Decompress = int(void*, const void*, size_t, void*, size_t, size_t*);
  void* library = dlopen("libdeflate.so.0", RTLD_NOW);
  if (library == nullptr) return nullptr;
  void* state = reinterpret_cast<void* (*)()>(dlsym(library, "libdeflate_alloc_decompressor"))();
  auto* decompress = reinterpret_cast<Decompress*>(dlsym(library, "libdeflate_deflate_decompress"));
  return [=](const Bytes& in, Bytes& out) {
    size_t size = 0;
    decompress(state, in.data(), in.size(), out.data(), out.size(), &size);
    return size;
  };
}

size_t zlib_inflate(const Bytes& in, Bytes& out) {
  z_stream stream{const_cast<uint8_t*>(in.data()), static_cast<uInt>(in.size()), 0, out.data(),
                  static_cast<uInt>(out.size())};
  inflateInit2(&stream, -MAX_WBITS);
  inflate(&stream, Z_FINISH);
  inflateEnd(&stream);
  return stream.total_out;
}

size_t zlib_deflate(const Bytes& in, Bytes& out) {
  uLongf size = out.size();
  compress2(out.data(), &size, in.data(), in.size(), 6);
  return size;
}

Run find(const std::string& name, [[maybe_unused]] const std::string& key) {
#ifdef HAS_BOTAN
  if (name == "botan-ecb") {
    auto cipher = std::make_shared<Botan::Blowfish>();
    cipher->set_key(Bytes(key.begin(), key.end()));
    return [cipher](const Bytes& in, Bytes& out) {
      cipher->decrypt_n(in.data(), out.data(), in.size() / 8);
      return in.size();
    };
  }
#endif
#ifdef HAS_GCRYPT
  if (name == "gcrypt-cbc") {
    gcry_check_version(nullptr);
    gcry_cipher_hd_t cipher = nullptr;
    gcry_cipher_open(&cipher, GCRY_CIPHER_BLOWFISH, GCRY_CIPHER_MODE_CBC, 0);
    gcry_cipher_setkey(cipher, key.data(), key.size());
    return [cipher](const Bytes& in, Bytes& out) {
      gcry_cipher_reset(cipher);
      gcry_cipher_decrypt(cipher, out.data(), out.size(), in.data(), in.size());
      return in.size();
    };
  }
#endif
  if (name == "libdeflate-inflate") return libdeflate_inflate();
  if (name == "zlib-inflate") return zlib_inflate;
  return name == "zlib-deflate" ? zlib_deflate : Run();
}

}  // namespace

int main(int argc, char** argv) {
  const Run run = argc == 6 ? find(argv[1], argv[2]) : nullptr;
  if (!run) return 2;
  std::ifstream file(argv[3], std::ios::binary | std::ios::ate);
  Bytes in(file.tellg());
  file.seekg(0).read(reinterpret_cast<char*>(in.data()), in.size());
  Bytes out(std::stoul(argv[5]), 1);

  const auto start = std::chrono::steady_clock::now();
  std::chrono::duration<double> elapsed{};
  size_t size = 0;
  int runs = 0;
  for (; elapsed.count() < 0.1; ++runs) {
    size = run(in, out);
    elapsed = std::chrono::steady_clock::now() - start;
  }
  std::ofstream(argv[4], std::ios::binary).write(reinterpret_cast<char*>(out.data()), size);
  std::printf("%g\n", elapsed.count() / runs);
}

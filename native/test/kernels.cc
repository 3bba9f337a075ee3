// Checks every Blowfish kernel against OpenSSL's bytes, which openssl-ecb.mjs gives on the standard
// input. A kernel that this CPU lacks runs through SIMDe, a library that emulates its instructions.
//   kernels            checks them all
//   kernels BEST       checks only the one that the core picks, which must be BEST

#include <iostream>
#include <iterator>
#include <string_view>

#include "blowfish/kernel.h"
#include "harness.h"

namespace fcr {
Kernel emulated_avx2_kernel;
Kernel emulated_avx512_kernel;
}  // namespace fcr

namespace {

using fcr::kBlock;

// Every count of blocks up to this is tried: it covers a whole group of the AVX-512 kernel, and
// every remainder after it. Beyond that, only a few are.
constexpr size_t kEveryLengthTo = 512 + 128;

struct Variant {
  const char* name;
  unsigned bit;
  fcr::Kernel* emulated;
};

constexpr Variant kVariants[] = {
    {"portable", 0, nullptr},
    {"avx2", FCR_ACCEL_AVX2, fcr::emulated_avx2_kernel},
    {"avx512-vbmi", FCR_ACCEL_AVX512_VBMI, fcr::emulated_avx512_kernel},
};

struct Vectors {
  Bytes key;
  Bytes plain;
  Bytes encrypted;
};

Vectors read_vectors() {
  const Bytes all{std::istreambuf_iterator<char>(std::cin), {}};
  CHECK(all.size() > FCR_MAX_KEY_BYTES + 2 * kEveryLengthTo * kBlock);
  const auto plain = all.begin() + FCR_MAX_KEY_BYTES;
  const auto encrypted = plain + (all.end() - plain) / 2;
  return {{all.begin(), plain}, {plain, encrypted}, {encrypted, all.end()}};
}

Bytes in_order(fcr_word_order order, Bytes bytes) {
  if (order == FCR_BIG_ENDIAN) return bytes;
  for (auto word = bytes.begin(); word != bytes.end(); word += 4) std::reverse(word, word + 4);
  return bytes;
}

// Copies the last `size` bytes, after a margin that misaligns them. The memory ends where they do,
// so that a sanitizer sees any access beyond it.
Bytes last_bytes(const Bytes& bytes, size_t size, size_t margin) {
  Bytes copy(margin + size);
  std::copy_n(bytes.data() + bytes.size() - size, size, copy.data() + margin);
  return copy;
}

void check_every_length(fcr::Kernel* kernel, const fcr::Schedule& schedule, fcr_direction direction,
                        fcr_word_order order, const Bytes& from, const Bytes& to) {
  for (size_t blocks = 0; blocks <= from.size() / kBlock;
       blocks += blocks < kEveryLengthTo ? 1 : 777) {
    const size_t margin = blocks % 67;
    const Bytes expected = last_bytes(to, blocks * kBlock, margin);
    Bytes in = last_bytes(from, blocks * kBlock, margin);
    Bytes out(in.size());
    kernel(schedule, direction, order, in.data() + margin, out.data() + margin, blocks);
    CHECK(out == expected);
    kernel(schedule, direction, order, in.data() + margin, in.data() + margin, blocks);
    CHECK(in == expected);
  }
}

void check_variant(const Variant& variant, const Vectors& vectors) {
  const bool is_native = fcr::best_kernel_bit(variant.bit) == variant.bit;
  fcr::Kernel* kernel = is_native ? fcr::choose_kernel(variant.bit) : variant.emulated;
  CHECK((kernel == fcr::portable_kernel) == (variant.bit == 0));

  const fcr::Schedule schedule({vectors.key.data(), vectors.key.size()});
  for (const fcr_word_order order : {FCR_BIG_ENDIAN, FCR_LITTLE_ENDIAN}) {
    const Bytes plain = in_order(order, vectors.plain);
    const Bytes encrypted = in_order(order, vectors.encrypted);
    check_every_length(kernel, schedule, FCR_ENCRYPT, order, plain, encrypted);
    check_every_length(kernel, schedule, FCR_DECRYPT, order, encrypted, plain);
  }
  std::printf("  the %s kernel agrees with OpenSSL, %s\n", variant.name,
              is_native ? "run natively" : "run through SIMDe");
}

}  // namespace

int main(int argc, char** argv) {
  const Vectors vectors = read_vectors();
  if (argc == 1) {
    for (const Variant& variant : kVariants) check_variant(variant, vectors);
    return 0;
  }
  const Variant* best = std::find_if(std::begin(kVariants), std::end(kVariants), [](auto& variant) {
    return variant.bit == fcr::best_kernel_bit(kAllAccelerations);
  });
  CHECK(std::string_view(argv[1]) == best->name);
  check_variant(*best, vectors);
}

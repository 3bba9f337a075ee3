// Checks the core against published vectors, a body from Free Pascal and zlib's inflate, and under
// many threads. It needs no Node, so it can run on an emulated CPU and under sanitizers.

#include <zlib.h>

#include <random>
#include <string>
#include <thread>

#include "harness.h"

namespace {

Bytes from_hex(const std::string& digits) {
  Bytes bytes;
  for (size_t i = 0; i < digits.size(); i += 2)
    bytes.push_back(std::stoi(digits.substr(i, 2), nullptr, 16));
  return bytes;
}

Bytes from_text(const std::string& characters) { return {characters.begin(), characters.end()}; }

// Stretches of noise and of low entropy, so that both stored and deflated blocks occur.
Bytes mixed_data(size_t size) {
  std::minstd_rand random(size);
  Bytes bytes(size);
  for (size_t i = 0; i < size; ++i) bytes[i] = (random() >> 8) % (i / 300000 % 4 == 3 ? 7 : 256);
  return bytes;
}

Bytes run_cipher(const Bytes& key, fcr_chaining chaining, fcr_direction direction,
                 const Bytes& in) {
  Bytes cipher(fcr_cipher_size());
  Bytes out(in.size());
  const fcr_cipher_params params{key.data(), key.size(), chaining, FCR_BIG_ENDIAN};
  CHECK(fcr_cipher_init(cipher.data(), kAllAccelerations, &params,
                        from_hex("fedcba9876543210").data()) == FCR_OK);
  CHECK(fcr_cipher_update(cipher.data(), direction, in.data(), in.size(), out.data()) == in.size());
  return out;
}

// Eric Young's test vectors.
void published_vectors() {
  const Bytes key = from_hex("0123456789abcdeff0e1d2c3b4a59687");
  const Bytes plain = from_hex("37363534333231204e6f77206973207468652074696d6520666f722000000000");
  const Bytes cbc = from_hex("6b77b4d63006dee605b156e27403979358deb9e7154616d959f1652bd5ff92cc");
  const Bytes cfb = from_hex("e73214a2822139caf26ecf6d2eb9e76e3da3de04d1517200519d57a6c3");
  CHECK(run_cipher(key, FCR_CBC, FCR_ENCRYPT, plain) == cbc);
  CHECK(run_cipher(key, FCR_CBC, FCR_DECRYPT, cbc) == plain);
  CHECK(run_cipher(key, FCR_CFB, FCR_DECRYPT, cfb) ==
        Bytes(plain.data(), plain.data() + cfb.size()));

  std::string blocks;
  for (int i = 0; i < 203; ++i) blocks += "4ef997456198dd78";
  CHECK(run_cipher(Bytes(8), FCR_ECB, FCR_ENCRYPT, Bytes(blocks.size() / 2)) == from_hex(blocks));
  CHECK(fcr_crc32(kAllAccelerations, 0, from_text("123456789").data(), 9) == 0xcbf43926);
}

void a_file_from_free_pascal() {
  const Bytes body = from_hex("9d211a79e603b8b032a853018ad35bf167ed71b509efd0dd");
  const Bytes key = from_text("@_1FAA_!B49EAA");
  const fcr_cipher_params cipher{key.data(), key.size(), FCR_ECB, FCR_LITTLE_ENDIAN};
  const fcr_body_format format{kAllAccelerations, true, FCR_UNCOMPRESSED, cipher, false,
                               FCR_PAD_ZERO};
  CHECK(decode(format, body, {5, 3}) == from_text("Hello, NaviGate!"));
  CHECK(decode_whole(format, body, {0, 16, 1, SIZE_MAX, 4}, true) == from_text("Hello, NaviGate!"));
  CHECK(encode(format, from_text("Hello, NaviGate!"), 1) == body);
}

void zlib_reads_our_chunks() {
  const Bytes original = mixed_data(3000001);
  const Bytes stream =
      encode({kAllAccelerations, false, FCR_ZLIB, {}, false, FCR_PAD_NONE}, original, 3);
  Bytes inflated(original.size());
  uLongf size = inflated.size();
  CHECK(uncompress(inflated.data(), &size, stream.data(), stream.size()) == Z_OK);
  CHECK(inflated == original);
}

// Data with few repeats goes to libdeflate. Each chunk's stream must then be joined to the next, at
// whichever bit it ends.
void zlib_reads_joined_streams() {
  Bytes original(size_t{24} * FCR_ENCODER_CHUNK);
  std::minstd_rand random(1);
  for (uint8_t& byte : original) byte = (random() >> 8) % 40;
  const Bytes stream =
      encode({kAllAccelerations, false, FCR_ZLIB, {}, false, FCR_PAD_NONE}, original, 2);
  Bytes inflated(original.size());
  uLongf size = inflated.size();
  CHECK(uncompress(inflated.data(), &size, stream.data(), stream.size()) == Z_OK);
  CHECK(inflated == original);
}

void threads_change_nothing(fcr_compression compression, fcr_chaining chaining,
                            fcr_padding padding) {
  const Bytes original = mixed_data(3000000 + compression);
  const Bytes key = mixed_data(5 + padding);
  const fcr_cipher_params cipher{key.data(), key.size(), chaining, FCR_BIG_ENDIAN};
  const fcr_body_format format{kAllAccelerations,       true,   compression, cipher,
                               padding == FCR_PAD_NONE, padding};
  const Bytes body = encode(format, original, 1);
  CHECK(encode(format, original, 4) == body);
  // With twice the space for output, the body seems to have shrunk enough for libdeflate.
  for (const size_t out_size : {original.size(), 2 * original.size()}) {
    CHECK(decode_whole(format, body, {0, out_size, 3}, false) == original);
    CHECK(decode_whole(format, body, {0, out_size, 3}, true) == original);
  }
  CHECK(decode(format, body, {2500001, 1000003, 3}) == original);
  if (compression == FCR_GZIP) {
    Bytes damaged = body;
    std::fill_n(damaged.begin() + 1000000, 200000, 0);
    CHECK(!decode(format, damaged, {body.size(), original.size(), 3}));
  }
}

// More keys than the cache holds, so that schedules are evicted while other threads use them.
void overflow_the_key_cache() {
  for (size_t i = 0; i < 300; ++i) {
    const Bytes key = from_text(std::to_string(i % 100));
    const fcr_cipher_params cipher{key.data(), key.size(), FCR_ECB, FCR_BIG_ENDIAN};
    const fcr_body_format format{kAllAccelerations, true, FCR_UNCOMPRESSED, cipher, false,
                                 FCR_PAD_ZERO};
    CHECK(encode(format, Bytes(4), 1) ==
          run_cipher(key, FCR_ECB, FCR_ENCRYPT, from_hex("0400000000000000")));
  }
}

}  // namespace

int main() {
  published_vectors();
  a_file_from_free_pascal();
  zlib_reads_our_chunks();
  zlib_reads_joined_streams();
  std::thread threads[] = {
      std::thread(threads_change_nothing, FCR_UNCOMPRESSED, FCR_CBC, FCR_PAD_NONE),
      std::thread(threads_change_nothing, FCR_ZLIB, FCR_ECB, FCR_PAD_ZERO),
      std::thread(threads_change_nothing, FCR_RAW, FCR_CBC, FCR_PAD_PKCS7),
      std::thread(threads_change_nothing, FCR_GZIP, FCR_ECB, FCR_PAD_NONE),
      std::thread(overflow_the_key_cache),
      std::thread(overflow_the_key_cache),
  };
  for (std::thread& thread : threads) thread.join();
  std::puts("passed");
}

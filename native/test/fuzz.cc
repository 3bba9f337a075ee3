// A libFuzzer target. The first four bytes choose the parameters; the rest is tried as a body,
// and as an original file.

#include "harness.h"

namespace {

constexpr size_t kMaxOutput = 1 << 16;
constexpr uint8_t kKey[] = {'k', 'e', 'y'};

// The fuzzer cannot steer bytes through a cipher. So its input is taken as the decrypted body, and
// encrypted here.
Bytes encrypted(const fcr_body_format& format, Bytes body) {
  if (format.cipher.key_size == 0) return body;
  const uint8_t iv[FCR_BLOCK_BYTES] = {};
  Bytes cipher(fcr_cipher_size());
  fcr_cipher_init(cipher.data(), format.accelerations, &format.cipher, iv);
  fcr_cipher_update(cipher.data(), FCR_ENCRYPT, Bytes(body).data(), body.size(), body.data());
  return body;
}

// Checks that every way of decoding `body` agrees with decoding it in one step, where that
// succeeds.
void check_decoders_agree(const fcr_body_format& format, const Bytes& body, DecodeOptions options) {
  if (options.spare > std::min<size_t>(body.size(), FCR_BLOCK_BYTES)) options.spare = 0;
  const fcr_body start{body.data(), body.size(), body.size() - options.spare};
  uint32_t declared = 0;
  const fcr_status probed = fcr_probe(&format, &start, 256, &declared);
  CHECK(fcr_structure(&format, body.data(), body.size()) >= 0);

  const DecodeOptions at_once{body.size(), kMaxOutput, 1, kMaxOutput, options.spare};
  const auto original = decode(format, body, at_once);
  CHECK(decode(format, body, options) == original);
  const auto whole = decode_whole(format, body, at_once, false);
  CHECK(decode_whole(format, body, at_once, true) == whole);
  if (!original) return;
  CHECK(probed == FCR_OK && declared == original->size());
  CHECK(whole == original);
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  if (size < 4) return 0;
  const Bytes rest(data + 4, data + size);
  const fcr_cipher_params cipher{kKey, (data[0] & 4) != 0 ? sizeof kKey : 0,
                                 static_cast<fcr_chaining>(data[0] >> 3 & 1),
                                 static_cast<fcr_word_order>(data[0] >> 4 & 1)};
  const fcr_body_format format{data[1] & kAllAccelerations,
                               true,
                               static_cast<fcr_compression>(data[0] & 3),
                               cipher,
                               false,
                               static_cast<fcr_padding>((data[0] >> 5) % 3)};
  const DecodeOptions options{1U + data[2], 1U + data[3] * 3U, 1, kMaxOutput, data[1] / 16U};

  check_decoders_agree(format, encrypted(format, rest), options);

  // Chance seldom makes a long valid stream, so make one, and then damage it.
  Bytes body = encode(format, rest, 1);
  CHECK(decode(format, body, {options.in_size, options.out_size}) == rest);
  body[(data[2] << 8 | data[3]) % body.size()] ^= data[1];
  check_decoders_agree(format, body, options);
  return 0;
}

// Implements formats.h.

// Only deprecated functions remove RSA padding without holding the key, which may be on a token.
#define OPENSSL_SUPPRESS_DEPRECATED

#include "formats.h"

#include <algorithm>

namespace signing {

std::vector<Bytes> split_der(const Bytes& bytes, bool allow_zero_padding) {
  // No key, certificate or signature is smaller. It bounds the number of values in a file.
  constexpr int kMinValueBytes = 32;
  const auto is_padding = [allow_zero_padding](uint8_t byte) {
    return byte == ' ' || byte == '\n' || byte == '\r' || byte == '\t' ||
           (byte == 0 && allow_zero_padding);
  };
  std::vector<Bytes> values;
  const uint8_t* end = bytes.data() + bytes.size();
  for (const uint8_t* next = bytes.data(); !std::all_of(next, end, is_padding);) {
    const uint8_t* start = next;
    const Owned<ASN1_TYPE, ASN1_TYPE_free> value(check(d2i_ASN1_TYPE(nullptr, &next, end - next)));
    if (next - start < kMinValueBytes) throw std::runtime_error("a value is too short");
    values.emplace_back(start, next);
  }
  return values;
}

Bytes encode_ecdsa(const Bytes& pair) {
  const int half = static_cast<int>(pair.size() / 2);
  const Owned<ECDSA_SIG, ECDSA_SIG_free> signature(check(ECDSA_SIG_new()));
  check(ECDSA_SIG_set0(signature.get(), BN_bin2bn(pair.data(), half, nullptr),
                       BN_bin2bn(pair.data() + half, half, nullptr)));
  return to_der(i2d_ECDSA_SIG, signature.get());
}

Bytes public_key_bits(const Bytes& spki) {
  const auto info = from_der<Owned<X509_PUBKEY, X509_PUBKEY_free>>(d2i_X509_PUBKEY, spki);
  const uint8_t* bits = nullptr;
  int size = 0;
  check(X509_PUBKEY_get0_param(nullptr, &bits, &size, nullptr, info.get()));
  return {bits, bits + size};
}

Bytes curve_of(const Bytes& spki) {
  const auto info = from_der<Owned<X509_PUBKEY, X509_PUBKEY_free>>(d2i_X509_PUBKEY, spki);
  X509_ALGOR* algorithm = nullptr;
  check(X509_PUBKEY_get0_param(nullptr, nullptr, nullptr, &algorithm, info.get()));
  return to_der(i2d_ASN1_TYPE, check(algorithm->parameter));
}

Bytes encode_ec_public_key(const Bytes& curve, const Bytes& point) {
  const uint8_t* next = curve.data();
  const Key key(check(d2i_KeyParams(EVP_PKEY_EC, nullptr, &next, static_cast<long>(curve.size()))));
  check(EVP_PKEY_set1_encoded_public_key(key.get(), point.data(), point.size()));
  // Decoding has checked that the point is on the curve, but lets the point at infinity pass.
  if (point.size() < 2) throw std::runtime_error("the point is at infinity");
  return to_der(i2d_PUBKEY, key.get());
}

std::optional<Bytes> remove_rsa_padding(const Bytes& block, const std::optional<Oaep>& oaep) {
  Bytes message(block.size());
  const int size = static_cast<int>(block.size());
  const int length =
      oaep ? RSA_padding_check_PKCS1_OAEP_mgf1(
                 message.data(), size, block.data(), size, size, oaep->label.data(),
                 static_cast<int>(oaep->label.size()),
                 check(EVP_get_digestbyname(oaep->digest.c_str())),
                 check(EVP_get_digestbyname(oaep->mask_digest.c_str())))
           : RSA_padding_check_PKCS1_type_2(message.data(), size, block.data(), size, size);
  if (length < 0) return std::nullopt;
  message.resize(length);
  return message;
}

}  // namespace signing

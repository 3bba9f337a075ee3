// Small conversions that node:crypto has no function for: DER values, EC keys and signatures, and
// RSA padding.
#pragma once

#include <optional>

#include "openssl.h"

namespace signing {

// Splits DER values that follow one another. White space may end them, and so may zero bytes if
// `allow_zero_padding` is set. Throws if anything else is left over.
std::vector<Bytes> split_der(const Bytes& bytes, bool allow_zero_padding);

// Converts an ECDSA signature from r and s side by side, as tokens give it, to DER.
Bytes encode_ecdsa(const Bytes& pair);

// Returns the content of the BIT STRING in a SubjectPublicKeyInfo. For an EC key, that is its
// point.
Bytes public_key_bits(const Bytes& spki);

// Returns the curve in the SubjectPublicKeyInfo of an EC key, as DER.
Bytes curve_of(const Bytes& spki);

// Returns the SubjectPublicKeyInfo of `point` on `curve`. Throws unless it is a valid public key.
Bytes encode_ec_public_key(const Bytes& curve, const Bytes& point);

// The parameters of RSA-OAEP. Digests have the names that OpenSSL gives them.
struct Oaep {
  std::string digest;
  std::string mask_digest;
  Bytes label;
};

// Returns the message in `block`, or nothing if its padding is invalid. Without `oaep`, the padding
// is PKCS#1 v1.5, and the caller must not let the sender learn whether it was valid (RFC 3218).
// Throws std::runtime_error if OpenSSL does not know a digest.
std::optional<Bytes> remove_rsa_padding(const Bytes& block, const std::optional<Oaep>& oaep);

}  // namespace signing

// Small DER encodings that node:crypto has no function for.
#pragma once

#include "openssl.h"

namespace signing {

// Cuts DER values that follow one another. White space may end them, and so may zero bytes if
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

}  // namespace signing

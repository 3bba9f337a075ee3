// Removes the padding from a block that raw RSA has decrypted.
#pragma once

#include <optional>

#include "openssl.h"

namespace signing {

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

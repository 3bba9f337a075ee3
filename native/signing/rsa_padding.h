// Removes the padding from a block that raw RSA has decrypted.
#pragma once

#include <optional>

#include "openssl.h"

namespace signing {

struct Oaep {
  std::string digest;
  std::string mask_digest;
  Bytes label;
};

// The message in a block that raw RSA has decrypted. Without `oaep`, the padding is PKCS#1 v1.5.
std::optional<Bytes> remove_rsa_padding(const Bytes& block, const std::optional<Oaep>& oaep);

}  // namespace signing

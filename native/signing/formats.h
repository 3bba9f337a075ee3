// The encodings that node:crypto has no function for.
#pragma once

#include <optional>

#include "openssl.h"

namespace signing {

// Cuts DER values that follow one another. White space may end them.
std::vector<Bytes> split_der(const Bytes& bytes);

struct KeyStore {
  Bytes private_key;  // PKCS#8
  std::vector<Bytes> certificates;
};

bool is_pkcs12(const Bytes& der);

// Gives nothing if the passphrase is wrong.
std::optional<KeyStore> open_pkcs12(const Bytes& der, const Bytes& passphrase);

// From r and s side by side, as tokens give them, to the DER that CMS wants.
Bytes encode_ecdsa(const Bytes& pair);

}  // namespace signing

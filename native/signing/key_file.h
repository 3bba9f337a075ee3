// Decrypts key files: PKCS#12 (RFC 7292), PKCS#8 (RFC 5958) and OpenSSL's traditional PEM.
//
// node:crypto cannot read the first, lacks the old ciphers, and does not tell a wrong passphrase
// from an algorithm that it lacks. Each function here tries every one of the `passphrases` that it
// is given, and throws if the file cannot be parsed.
#pragma once

#include <optional>

#include "openssl.h"

namespace signing {

// Thrown for a sound file that uses something OpenSSL lacks. The message names that thing.
struct Unsupported : std::runtime_error {
  using std::runtime_error::runtime_error;
};

// Says what a DER value is: "pkcs12", "encrypted key", "certificate", "public key",
// "certificate request", "CRL" or "CMS". Anything else, such as a plain private key, is "other".
std::string identify_der(const Bytes& der);

// Names the algorithm of a plain PKCS#8 key, or the curve if it is an EC key on a named one. The
// name is OpenSSL's, or else an OID. Returns nothing if `der` is not PKCS#8.
std::optional<std::string> key_algorithm(const Bytes& der);

struct Pkcs12Contents {
  std::vector<Bytes> keys;  // plain PKCS#8
  std::vector<Bytes> certificates;
  bool mac_fails = false;  // there is a MAC, and no passphrase fits it
  bool has_mac = false;
  int decrypted_parts = 0;
  int locked_parts = 0;  // those that no passphrase decrypts
};

// If the MAC fails, the contents serve only to tell damage from a wrong passphrase.
Pkcs12Contents open_pkcs12(const Bytes& der, const std::vector<Bytes>& passphrases);

// Returns plain PKCS#8, or nothing if no passphrase fits.
std::optional<Bytes> decrypt_pkcs8(const Bytes& der, const std::vector<Bytes>& passphrases);

// `cipher` and `iv` are from the DEK-Info header. Returns DER, or nothing if no passphrase fits.
std::optional<Bytes> decrypt_traditional(const std::string& cipher, const Bytes& iv,
                                         const Bytes& encrypted,
                                         const std::vector<Bytes>& passphrases);

}  // namespace signing

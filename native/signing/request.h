// Writes PKCS#10 requests (RFC 2986) for a code-signing certificate.
#pragma once

#include "openssl.h"

namespace signing {

struct NameAttribute {
  std::string type;     // OpenSSL's name for it, or an OID
  Bytes value;          // UTF-8, unless `is_der` is set
  bool is_der;          // whether `value` is an encoded ASN.1 string, whose type is then kept
  bool joins_previous;  // whether it is in one RDN with the attribute before it
};

// Encodes a distinguished name. The message of an exception starts with the attribute at fault.
Bytes encode_name(const std::vector<NameAttribute>& attributes);

// The private key may be out of OpenSSL's reach, so the caller signs. It calls this once with an
// empty `signature` to get the bytes to sign, and again with their signature to get the request.
Composed encode_request(const Bytes& subject, const Bytes& public_key, const std::string& digest,
                        const Bytes& signature);

}  // namespace signing

// Writes CMS signatures (RFC 5652), and reads what an existing one embeds.
//
// The private key may be on a token or in a key service, so the caller does the signing. It calls
// `compose_signature` twice: with an empty signature, to learn what must be signed, and then with
// the signature. Each function throws if OpenSSL cannot parse or encode what it is given.
#pragma once

#include <ctime>
#include <optional>

#include "openssl.h"

namespace signing {

// Certificates and CRLs are in DER, here and below.
struct SignatureFields {
  std::optional<Bytes> earlier;     // a SignedData to add the signer to
  std::vector<Bytes> certificates;  // the signer's comes first
  std::vector<Bytes> crls;
  std::string digest_algorithm;  // such as "sha256"
  Bytes content_digest;
  time_t signed_at;
  std::optional<uint64_t> version;  // of the update
};

struct Embedded {
  std::vector<Bytes> certificates;
  std::vector<Bytes> crls;
};

// Writes a detached SignedData. What must be signed does not depend on `earlier`, `certificates` or
// `crls`, so one signature serves for any choice of those.
Composed compose_signature(const SignatureFields& fields, const Bytes& signature);

// Lists the certificates and CRLs in a SignedData.
Embedded embedded_in(const Bytes& signed_data);

// Gives those of `certificates` that one of `crls` lists. No CRL's signature is checked.
std::vector<Bytes> listed_in(const std::vector<Bytes>& crls,
                             const std::vector<Bytes>& certificates);

}  // namespace signing

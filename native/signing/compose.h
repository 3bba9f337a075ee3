// Writes structures whose private key is elsewhere. Each function is called twice: with an empty
// signature, to learn what must be signed, and then with the signature.
#pragma once

#include <ctime>
#include <optional>
#include <utility>

#include "openssl.h"

namespace signing {

struct Composed {
  Bytes to_be_signed;
  Bytes der;
};

struct SignatureFields {
  std::optional<Bytes> earlier;     // a SignedData to add the signer to
  std::vector<Bytes> certificates;  // the signer's comes first
  std::string digest_algorithm;
  Bytes content_digest;
  time_t signed_at;
  std::optional<uint64_t> version;
};

struct RequestFields {
  std::vector<std::pair<std::string, std::string>> subject;
  Bytes public_key;
  std::string digest_algorithm;
};

Composed compose_signature(const SignatureFields& fields, const Bytes& signature);
Composed compose_request(const RequestFields& fields, const Bytes& signature);

}  // namespace signing

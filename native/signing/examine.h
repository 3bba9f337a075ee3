// Reads a CMS SignedData (RFC 5652), and checks all that can be checked without its content.
// lib/signing/policy.ts decides what the findings mean.
#pragma once

#include "trust.h"

namespace signing {

// A Fault that outlives the signature.
struct PathFault {
  std::string reason;  // as lib/signing/errors.ts names it
  std::string detail;
  Bytes certificate;
};

// What one SignerInfo states. lib/signing/bindings/verify.ts describes each field.
struct SignerReport {
  std::optional<Bytes> certificate;
  Bytes key_identity;
  std::string digest_algorithm;
  bool is_pss = false;
  std::optional<std::string> unsupported_scheme;
  Bytes signature;
  bool has_attributes = false;
  std::optional<Bytes> content_digest;
  std::optional<double> signed_at;
  std::optional<double> version;
  std::optional<std::string> version_problem;
  std::vector<Bytes> chain;
  std::optional<PathFault> fault;
};

struct SignatureReport {
  std::vector<SignerReport> signers;
  std::optional<std::string> unsupported_content;
  // These two are filled only where there is no signer, as in a .p7b bundle.
  std::vector<Bytes> certificates;
  std::vector<Bytes> crls;
};

// Without `trust`, no path is validated. Throws if `der` is not a signature.
SignatureReport examine(const Bytes& der, const Trust* trust, time_t at);

}  // namespace signing

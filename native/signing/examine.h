#pragma once

#include "trust.h"

namespace signing {

// What one SignerInfo claims, and all that can be checked without the content.
struct SignerReport {
  std::optional<Bytes> certificate;
  std::string digest_algorithm;
  bool is_pss = false;
  Bytes signature;
  bool has_attributes = false;
  // Set only if the signature over the attributes holds, and they are for plain data.
  std::optional<Bytes> content_digest;
  std::optional<double> signed_at;  // seconds since 1970
  std::optional<double> version;
  std::optional<std::string> version_problem;  // why a stated version cannot be used
  std::optional<PathFault> fault;
};

struct SignatureReport {
  std::vector<SignerReport> signers;
  std::vector<Bytes> certificates;
};

// Reads a SignedData. Without `trust`, no path is validated.
SignatureReport examine(const Bytes& der, const Trust* trust, time_t at);

}  // namespace signing

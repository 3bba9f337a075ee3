// Reads a CMS SignedData (RFC 5652), and checks all that can be checked without its content: each
// signer's signature over its attributes, and its path to an anchor (path_finder.h). This is where
// verifying enters C++. It only reports; lib/signing/verify/verification.ts accepts or refuses.
#pragma once

#include "path_finder.h"

namespace signing {

// A copy of a Fault (path.h) that stays valid after the parsed signature is freed.
struct PathFault {
  std::string reason;  // as lib/signing/errors.ts names it
  std::string detail;
  Bytes certificate;
};

// What one SignerInfo states. lib/signing/native.ts describes each field.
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
  std::vector<PathFault> crl_warnings;  // why some of the reader's CRLs were not used
};

struct SignatureReport {
  std::vector<SignerReport> signers;
  std::optional<std::string> unsupported_content;
  // These two are filled only where there is no signer, as in a .p7b bundle.
  std::vector<Bytes> certificates;
  std::vector<Bytes> crls;
};

// Reports on each signer, as of the time `at`. If `trust` is null, no path is searched for. Throws
// std::runtime_error if `der` is not a SignedData. It may run on any thread.
SignatureReport check_signed_data(const Bytes& der, const TrustStore* trust, time_t at);

}  // namespace signing

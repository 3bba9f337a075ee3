// Validates one certification path with OpenSSL (RFC 5280, section 6), and adds the limits on keys
// and purposes that OpenSSL does not apply. Finding the path is the job of path_finder.h.
#pragma once

#include <ctime>
#include <optional>

#include "openssl.h"

namespace signing {

using CertificateList = std::vector<X509*>;
using CrlList = std::vector<X509_CRL*>;

// The signer's certificate first, and a trust anchor last.
using Path = CertificateList;

// Why a path is refused. Of several paths' reasons, the one that comes last here is reported.
// reason_name() in signed_data.cc lists their names in the same order.
enum class Reason {
  kUntrusted,
  kUnsupported,
  kWeak,
  kWrongPurpose,
  kNotYetValid,
  kExpired,
  kNoCrl,
  kRevoked,
  kTooLarge,
};

struct Fault {
  Reason reason;
  std::string detail;
  X509* certificate;  // the one at fault
};

// The result of a check. It is empty if the check passed.
using MaybeFault = std::optional<Fault>;

// Whether the certificate is within its validity period.
bool is_current(const X509* certificate, time_t at);

// Whether this OpenSSL can check a signature of a certificate or a CRL that uses the algorithm.
bool can_verify(const X509_ALGOR* algorithm);

// Refuses an RSA or DSA key of under 2048 bits, and a curve of under 256.
MaybeFault check_key(X509* certificate);

// Refuses a certificate whose key usages rule out signing code or, for a CA, vouching for that.
MaybeFault check_purpose(X509* certificate, bool is_signer);

// Checks everything about exactly this path, except revocation.
MaybeFault validate_path(const Path& path, time_t at);

// Asks OpenSSL what is wrong with a certificate that has no path to any anchor.
Fault explain_missing_path(X509* certificate, const CertificateList& anchors,
                           const CertificateList& others, time_t at);

// Checks that `crls` are current and cover the certificate for every reason of revocation. It does
// not check whether they list it. `others` lead from it, and from any CRL signer, to `anchor`.
MaybeFault check_crl_coverage(X509* certificate, X509* anchor, const CertificateList& others,
                              const CrlList& crls, time_t at);

}  // namespace signing

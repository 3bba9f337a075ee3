// Reads what one CRL says (RFC 5280, section 5). Nothing here checks its signature: revocation.h
// decides whose CRLs count.
#pragma once

#include "path.h"

namespace signing {

// What a CRL says of a certificate. kRemoved is the reason removeFromCRL, which ends a hold.
enum class Entry { kNone, kRemoved, kOnHold, kRevoked };

Entry entry_for(X509* certificate, X509_CRL* crl);

// The content of an extension, in DER, or nothing if the CRL lacks it.
std::optional<Bytes> extension_of(const X509_CRL* crl, int nid);

// Whether the CRL's authority key identifier is the subject key identifier of `certificate`.
bool names_key_of(const X509_CRL* crl, X509* certificate);

bool has_issuers_name(const X509_CRL* crl, const X509* certificate);
bool is_delta(const X509_CRL* crl);
bool has_started(const X509_CRL* crl, time_t at);

// Whether the CRL has started, and its next update is not yet due.
bool is_fresh(const X509_CRL* crl, time_t at);

// Whether `crl` is later than `other` by its date or by its number, and earlier by neither.
bool is_later(const X509_CRL* crl, const X509_CRL* other);

// Whether both have the same issuing distribution point, or both have none.
bool has_same_scope(const X509_CRL* a, const X509_CRL* b);

// Whether `crl` is later than `hold`, and ends its hold on the certificate.
bool lifts(X509_CRL* crl, X509_CRL* hold, X509* certificate);

// Why a CRL cannot show that a certificate is good, or nothing if it can. Any CRL can revoke one.
// This reads every entry.
std::optional<std::string> why_unusable(X509_CRL* crl);

const X509_ALGOR* signature_algorithm_of(const X509_CRL* crl);

}  // namespace signing

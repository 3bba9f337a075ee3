// Implements crl.h.

#include "crl.h"

#include <algorithm>

namespace signing {
namespace {

constexpr int kMinDigestBytes = 28;  // 112 bits against collisions

// OpenSSL's minimum strength (its auth level) does not apply to CRLs, so this checks them.
bool has_weak_digest(const X509_CRL* crl) {
  int digest = NID_undef;
  if (X509_CRL_get_signature_nid(crl) == NID_rsassaPss)
    digest = pss_digests(signature_algorithm_of(crl)).first;
  else
    OBJ_find_sigid_algs(X509_CRL_get_signature_nid(crl), &digest, nullptr);
  const EVP_MD* method = EVP_get_digestbynid(digest);
  return method != nullptr && EVP_MD_get_size(method) < kMinDigestBytes;
}

// Returns the first critical extension, of the CRL or of an entry, that OpenSSL does not handle, or
// null.
const ASN1_OBJECT* unknown_critical_extension(X509_CRL* crl) {
  for (int i = -1; (i = X509_CRL_get_ext_by_critical(crl, 1, i)) >= 0;) {
    const ASN1_OBJECT* oid = X509_EXTENSION_get_object(X509_CRL_get_ext(crl, i));
    const int nid = OBJ_obj2nid(oid);
    if (nid != NID_issuing_distribution_point && nid != NID_delta_crl &&
        nid != NID_authority_key_identifier)
      return oid;
  }
  const STACK_OF(X509_REVOKED)* entries = X509_CRL_get_REVOKED(crl);
  for (int row = 0; row < sk_X509_REVOKED_num(entries); row++) {
    const X509_REVOKED* entry = sk_X509_REVOKED_value(entries, row);
    for (int i = -1; (i = X509_REVOKED_get_ext_by_critical(entry, 1, i)) >= 0;) {
      const ASN1_OBJECT* oid = X509_EXTENSION_get_object(X509_REVOKED_get_ext(entry, i));
      if (OBJ_obj2nid(oid) != NID_certificate_issuer) return oid;
    }
  }
  return nullptr;
}

}  // namespace

Entry entry_for(X509* certificate, X509_CRL* crl) {
  X509_REVOKED* entry = nullptr;
  if (X509_CRL_get0_by_cert(crl, &entry, certificate) == 0) return Entry::kNone;
  const Owned<ASN1_ENUMERATED, ASN1_ENUMERATED_free> reason(static_cast<ASN1_ENUMERATED*>(
      X509_REVOKED_get_ext_d2i(entry, NID_crl_reason, nullptr, nullptr)));
  const long code = reason ? ASN1_ENUMERATED_get(reason.get()) : CRL_REASON_NONE;
  if (code == CRL_REASON_REMOVE_FROM_CRL) return Entry::kRemoved;
  return code == CRL_REASON_CERTIFICATE_HOLD ? Entry::kOnHold : Entry::kRevoked;
}

std::optional<Bytes> extension_of(const X509_CRL* crl, int nid) {
  const int index = X509_CRL_get_ext_by_NID(crl, nid, -1);
  if (index < 0) return std::nullopt;
  return bytes_of(X509_EXTENSION_get_data(X509_CRL_get_ext(crl, index)));
}

bool names_key_of(const X509_CRL* crl, X509* certificate) {
  const Owned<AUTHORITY_KEYID, AUTHORITY_KEYID_free> named(static_cast<AUTHORITY_KEYID*>(
      X509_CRL_get_ext_d2i(crl, NID_authority_key_identifier, nullptr, nullptr)));
  const ASN1_OCTET_STRING* own = X509_get0_subject_key_id(certificate);
  return named && named->keyid != nullptr && own != nullptr &&
         ASN1_OCTET_STRING_cmp(named->keyid, own) == 0;
}

bool is_delta(const X509_CRL* crl) { return X509_CRL_get_ext_by_NID(crl, NID_delta_crl, -1) >= 0; }

bool has_issuers_name(const X509_CRL* crl, const X509* certificate) {
  return X509_NAME_cmp(X509_CRL_get_issuer(crl), X509_get_issuer_name(certificate)) == 0;
}

bool has_started(const X509_CRL* crl, time_t at) {
  return ASN1_TIME_cmp_time_t(X509_CRL_get0_lastUpdate(crl), at) <= 0;
}

bool is_fresh(const X509_CRL* crl, time_t at) {
  const ASN1_TIME* end = X509_CRL_get0_nextUpdate(crl);
  return has_started(crl, at) && (end == nullptr || ASN1_TIME_cmp_time_t(end, at) > 0);
}

std::optional<std::string> why_unusable(X509_CRL* crl) {
  if (has_weak_digest(crl))
    return "its CRL is signed with a digest that is too weak, such as SHA-1";
  if (const ASN1_OBJECT* oid = unknown_critical_extension(crl))
    return "its CRL has the critical extension " + name_of(oid) + ", which is not supported";
  return std::nullopt;
}

bool is_later(const X509_CRL* crl, const X509_CRL* other) {
  const auto number_of = [](const X509_CRL* each) {
    return Owned<ASN1_INTEGER, ASN1_INTEGER_free>(
        static_cast<ASN1_INTEGER*>(X509_CRL_get_ext_d2i(each, NID_crl_number, nullptr, nullptr)));
  };
  const auto number = number_of(crl);
  const auto other_number = number_of(other);
  const int by_number =
      number && other_number ? ASN1_INTEGER_cmp(number.get(), other_number.get()) : 0;
  const int by_date =
      ASN1_TIME_compare(X509_CRL_get0_lastUpdate(crl), X509_CRL_get0_lastUpdate(other));
  return std::min(by_number, by_date) >= 0 && std::max(by_number, by_date) > 0;
}

bool has_same_scope(const X509_CRL* a, const X509_CRL* b) {
  return extension_of(a, NID_issuing_distribution_point) ==
         extension_of(b, NID_issuing_distribution_point);
}

// A delta lifts a hold by saying so. A complete CRL also lifts it by leaving the certificate out,
// if its scope includes that of the CRL with the hold.
bool lifts(X509_CRL* crl, X509_CRL* hold, X509* certificate) {
  if (X509_CRL_cmp(crl, hold) != 0 || !is_later(crl, hold)) return false;
  const bool is_in_scope = extension_of(crl, NID_issuing_distribution_point)
                               ? has_same_scope(crl, hold)
                               : has_issuers_name(crl, certificate);
  const Entry entry = entry_for(certificate, crl);
  return is_in_scope && (entry == Entry::kRemoved || (entry == Entry::kNone && !is_delta(crl)));
}

const X509_ALGOR* signature_algorithm_of(const X509_CRL* crl) {
  const X509_ALGOR* algorithm = nullptr;
  X509_CRL_get0_signature(crl, nullptr, &algorithm);
  return algorithm;
}

}  // namespace signing

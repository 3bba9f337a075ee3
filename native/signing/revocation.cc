// Implements revocation.h. A "delegate" is a key other than the issuer's that signs its CRLs: one
// under the same name, or the signer of an indirect CRL (RFC 5280, section 5).

#include "revocation.h"

#include <algorithm>

namespace signing {
namespace {

constexpr int kMinDigestBytes = 28;  // 112 bits against collisions

enum class Entry { kNone, kRemoved, kOnHold, kRevoked };

Entry entry_for(X509* certificate, X509_CRL* crl) {
  X509_REVOKED* entry = nullptr;
  if (X509_CRL_get0_by_cert(crl, &entry, certificate) == 0) return Entry::kNone;
  const Owned<ASN1_ENUMERATED, ASN1_ENUMERATED_free> reason(static_cast<ASN1_ENUMERATED*>(
      X509_REVOKED_get_ext_d2i(entry, NID_crl_reason, nullptr, nullptr)));
  const long code = reason ? ASN1_ENUMERATED_get(reason.get()) : CRL_REASON_NONE;
  if (code == CRL_REASON_REMOVE_FROM_CRL) return Entry::kRemoved;
  return code == CRL_REASON_CERTIFICATE_HOLD ? Entry::kOnHold : Entry::kRevoked;
}

Fault revoked(Entry entry, X509* certificate) {
  return {Reason::kRevoked, entry == Entry::kOnHold ? "it is on hold" : "", certificate};
}

std::optional<Bytes> extension_of(const X509_CRL* crl, int nid) {
  const int index = X509_CRL_get_ext_by_NID(crl, nid, -1);
  if (index < 0) return std::nullopt;
  return bytes_of(X509_EXTENSION_get_data(X509_CRL_get_ext(crl, index)));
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

// OpenSSL's minimum strength (its auth level) does not apply to CRLs, so this checks them.
bool has_weak_digest(const X509_CRL* crl) {
  const X509_ALGOR* algorithm = nullptr;
  X509_CRL_get0_signature(crl, nullptr, &algorithm);
  int digest = NID_undef;
  if (X509_CRL_get_signature_nid(crl) == NID_rsassaPss)
    digest = pss_digests(algorithm).first;
  else
    OBJ_find_sigid_algs(X509_CRL_get_signature_nid(crl), &digest, nullptr);
  const EVP_MD* method = EVP_get_digestbynid(digest);
  return method != nullptr && EVP_MD_get_size(method) < kMinDigestBytes;
}

// Returns the first critical extension that OpenSSL does not handle, or null.
const ASN1_OBJECT* unknown_critical_extension(const X509_CRL* crl) {
  for (int i = -1; (i = X509_CRL_get_ext_by_critical(crl, 1, i)) >= 0;) {
    const ASN1_OBJECT* oid = X509_EXTENSION_get_object(X509_CRL_get_ext(crl, i));
    const int nid = OBJ_obj2nid(oid);
    if (nid != NID_issuing_distribution_point && nid != NID_delta_crl &&
        nid != NID_authority_key_identifier)
      return oid;
  }
  return nullptr;
}

// Why a CRL cannot show that a certificate is good, or nothing if it can. Any CRL can revoke one.
std::optional<std::string> why_unusable(const X509_CRL* crl) {
  if (has_weak_digest(crl))
    return "its CRL is signed with a digest that is too weak, such as SHA-1";
  if (const ASN1_OBJECT* oid = unknown_critical_extension(crl))
    return "its CRL has the critical extension " + name_of(oid) + ", which is not supported";
  return std::nullopt;
}

std::string explain_bad_signature(const X509_CRL* crl) {
  const X509_ALGOR* algorithm = nullptr;
  X509_CRL_get0_signature(crl, nullptr, &algorithm);
  if (can_verify(algorithm)) return "the CRL in that name was not signed with the issuer's key";
  return "its CRL is signed with " + name_of(algorithm->algorithm) + ", which is not supported";
}

// Whether `crl` is later than `other` by its date or by its number, and earlier by neither.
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

// A delta lifts a hold by saying so. A complete CRL also lifts it by leaving the certificate out,
// if its scope includes that of the CRL with the hold.
bool lifts(X509_CRL* crl, X509_CRL* hold, X509* certificate) {
  if (X509_CRL_cmp(crl, hold) != 0 || !is_later(crl, hold) || why_unusable(crl)) return false;
  const auto scope = extension_of(crl, NID_issuing_distribution_point);
  const bool is_in_scope = scope ? scope == extension_of(hold, NID_issuing_distribution_point)
                                 : has_issuers_name(crl, certificate);
  const Entry entry = entry_for(certificate, crl);
  return is_in_scope && (entry == Entry::kRemoved || (entry == Entry::kNone && !is_delta(crl)));
}

}  // namespace

Revocation::Revocation(CertificateGraph& graph, WorkBudget& budget, const CrlList& given,
                       const CrlList& embedded, time_t at)
    : graph_(graph), budget_(budget), at_(at) {
  for (X509_CRL* crl : given) crls_.push_back({crl, true});
  for (X509_CRL* crl : embedded) crls_.push_back({crl, false});
}

X509* Revocation::issuer_that_signed(X509_CRL* crl, X509* certificate) {
  if (!has_issuers_name(crl, certificate)) return nullptr;
  for (X509* issuer : graph_.issuers_of(certificate))
    if (graph_.has_signed(issuer, crl)) return issuer;
  return nullptr;
}

CertificateList Revocation::signers_of(X509_CRL* crl) {
  CertificateList signers;
  for (X509* member : graph_.with_subject(X509_CRL_get_issuer(crl)))
    if (graph_.has_signed(member, crl)) signers.push_back(member);
  return signers;
}

X509* Revocation::delegate_that_signed(X509_CRL* crl, X509* certificate) {
  for (X509* signer : signers_of(crl))
    if (graph_.are_related(signer, certificate)) return signer;
  return nullptr;
}

// Judges one of the reader's CRLs that lists the certificate, but that neither its issuer nor a
// known delegate signed. It may be forged. But it may also be genuine, with a key whose certificate
// the signer chose not to embed, so it is set aside only on evidence that the signer cannot affect.
MaybeFault Revocation::check_unverified_listing(X509_CRL* crl, X509* certificate) {
  // The reader has no reason to hold the key of an anchor's issuer, or of an indirect CRL.
  const CertificateList& issuers = graph_.issuers_of(certificate);
  const bool has_trusted_issuer = !issuers.empty() && graph_.is_anchor(issuers.front());
  if (!has_issuers_name(crl, certificate) || (graph_.is_anchor(certificate) && !has_trusted_issuer))
    return revoked(entry_for(certificate, crl), certificate);
  // A trusted CA of another hierarchy has the same name, and has used the same serial number.
  for (X509* signer : signers_of(crl))
    if (graph_.is_anchor(signer)) return std::nullopt;
  return Fault{Reason::kNoCrl,
               "a given CRL in that name lists it, but was signed with an unknown key; remove that "
               "CRL if it is not genuine",
               certificate};
}

// Only the key that placed a hold lifts it, and an embedded CRL never lifts one of the reader's.
// `hold_signer` is null if the CRL with the hold could not be verified.
bool Revocation::is_lifted(const KnownCrl& hold, X509* hold_signer, X509* certificate) {
  budget_.spend_steps(crls_.size() * 10);
  return std::any_of(crls_.begin(), crls_.end(), [&](const KnownCrl& later) {
    if (hold.is_given && !later.is_given) return false;
    if (!has_started(later.crl, at_) || !lifts(later.crl, hold.crl, certificate)) return false;
    if (hold_signer != nullptr) return graph_.has_signed(hold_signer, later.crl);
    return extension_of(later.crl, NID_authority_key_identifier) ==
           extension_of(hold.crl, NID_authority_key_identifier);
  });
}

MaybeFault Revocation::find_listing(X509* certificate) {
  budget_.spend_steps(crls_.size());
  MaybeFault worst;
  for (const KnownCrl& known : crls_) {
    const Entry entry = entry_for(certificate, known.crl);
    if (entry == Entry::kNone || entry == Entry::kRemoved) continue;
    X509* signer = issuer_that_signed(known.crl, certificate);
    if (signer == nullptr) signer = delegate_that_signed(known.crl, certificate);
    if (signer == nullptr && !known.is_given) continue;
    if (entry == Entry::kOnHold && is_lifted(known, signer, certificate)) continue;

    MaybeFault fault = signer != nullptr ? revoked(entry, certificate)
                                         : check_unverified_listing(known.crl, certificate);
    if (!fault) continue;
    if (fault->reason == Reason::kRevoked && entry == Entry::kRevoked) return fault;
    if (!worst || fault->reason > worst->reason) worst = fault;
  }
  return worst;
}

MaybeFault Revocation::check_listing(X509* certificate) {
  if (const auto known = listings_.find(certificate); known != listings_.end())
    return known->second;
  const MaybeFault fault = find_listing(certificate);
  return listings_[certificate] = fault;
}

MaybeFault Revocation::check_issuers_of_anchor(X509* anchor) {
  if (crls_.empty()) return std::nullopt;
  std::set<X509*> seen{anchor};
  for (CertificateList pending{anchor}; !pending.empty();) {
    X509* certificate = pending.back();
    pending.pop_back();
    if (auto fault = check_listing(certificate)) return fault;
    // A root stands on its own, even if a cross-signed copy of it is revoked.
    if ((X509_get_extension_flags(certificate) & EXFLAG_SS) != 0) continue;
    for (X509* issuer : graph_.issuers_of(certificate)) {
      budget_.spend_steps(1);
      if (graph_.is_anchor(issuer) && seen.insert(issuer).second) pending.push_back(issuer);
    }
  }
  return std::nullopt;
}

// OpenSSL settles on one CRL and one delta before it checks them, so a bad one would hide a good
// one if it were not left out here.
Revocation::Selection Revocation::select_issuers_crls(X509* certificate) {
  budget_.spend_steps(crls_.size());
  Selection selection;
  for (const auto& [crl, is_given] : crls_) {
    if (!has_issuers_name(crl, certificate)) continue;
    if (issuer_that_signed(crl, certificate) == nullptr)
      selection.why_left_out = explain_bad_signature(crl);
    else if (auto flaw = why_unusable(crl))
      selection.why_left_out = *flaw;
    else if (!is_delta(crl) || is_fresh(crl, at_))
      selection.crls.push_back(crl);
  }
  return selection;
}

// Only a CA above `path[index]` can appoint its delegate. Otherwise a CA could issue a certificate
// in its own issuer's name, and vouch for itself. The delegate needs a CRL directly from that CA.
bool Revocation::is_good_delegate(X509* delegate, const Path& path, size_t index) {
  if (!is_current(delegate, at_) || check_key(delegate) || check_listing(delegate)) return false;
  const CertificateList& issuers = graph_.issuers_of(delegate);
  for (size_t above = index + 1; above < path.size(); above++) {
    X509* issuer = path[above];
    if (delegate == issuer) return true;  // as part of the path, it needs a CRL in its turn
    if (std::find(issuers.begin(), issuers.end(), issuer) == issuers.end()) continue;
    budget_.spend_signatures(2);
    if (!check_crl_coverage(delegate, issuer, {}, select_issuers_crls(delegate).crls, at_))
      return true;
  }
  return false;
}

void Revocation::add_delegates_crls(Selection& selection, const Path& path, size_t index) {
  X509* certificate = path[index];
  const bool may_be_indirect =
      X509_get_ext_by_NID(certificate, NID_crl_distribution_points, -1) >= 0;
  for (const auto& [crl, is_given] : crls_) {
    if (!may_be_indirect && !has_issuers_name(crl, certificate)) continue;
    if (why_unusable(crl) || issuer_that_signed(crl, certificate) != nullptr) continue;
    for (X509* delegate : signers_of(crl)) {
      if (!is_good_delegate(delegate, path, index)) continue;
      selection.crls.push_back(crl);
      selection.delegates.push_back(delegate);
      break;
    }
  }
}

MaybeFault Revocation::check_coverage(const Path& path, size_t index) {
  X509* certificate = path[index];
  Selection selection = select_issuers_crls(certificate);
  budget_.spend_signatures(2);
  auto fault = check_crl_coverage(certificate, path[index + 1], {}, selection.crls, at_);
  if (!fault) return std::nullopt;

  add_delegates_crls(selection, path, index);
  if (!selection.delegates.empty()) {
    budget_.spend_signatures(path.size() * 4);
    CertificateList others(path.begin() + static_cast<ptrdiff_t>(index) + 1, path.end());
    others.insert(others.end(), selection.delegates.begin(), selection.delegates.end());
    return check_crl_coverage(certificate, path.back(), others, selection.crls, at_);
  }
  if (selection.crls.empty() && !selection.why_left_out.empty())
    fault->detail = selection.why_left_out;
  return fault;
}

}  // namespace signing

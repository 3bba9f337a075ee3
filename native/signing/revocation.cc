// Implements revocation.h. Three terms are used here:
//
// - An indirect CRL lists certificates of a CA with another name than its own (RFC 5280, section
// 5).
// - A delegate is a key other than the issuer's that signs the issuer's CRLs, either in the
//   issuer's name or as indirect CRLs.
// - A namesake is an anchor with the issuer's name and another key. It may be the same CA after a
//   change of key, or an unrelated CA whose serial numbers mean other certificates.

#include "revocation.h"

#include <algorithm>

#include "crl.h"

namespace signing {
namespace {

Fault revoked(Entry entry, X509* certificate) {
  return {Reason::kRevoked, entry == Entry::kOnHold ? "it is on hold" : "", certificate};
}

std::string explain_bad_signature(const X509_CRL* crl) {
  const X509_ALGOR* algorithm = signature_algorithm_of(crl);
  if (can_verify(algorithm)) return "the CRL in that name was not signed with the issuer's key";
  return "its CRL is signed with " + name_of(algorithm->algorithm) + ", which is not supported";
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
  for (X509* crl_signer : signers_of(crl))
    if (graph_.are_related(crl_signer, certificate)) return crl_signer;
  return nullptr;
}

// Returns the namesakes of the certificate's issuer whose key signed the CRL.
CertificateList Revocation::namesakes_that_signed(X509_CRL* crl, X509* certificate) {
  CertificateList namesakes;
  if (!has_issuers_name(crl, certificate) || is_topmost_anchor(certificate) ||
      issuer_that_signed(crl, certificate) != nullptr)
    return namesakes;
  for (X509* crl_signer : signers_of(crl))
    if (graph_.is_anchor(crl_signer)) namesakes.push_back(crl_signer);
  return namesakes;
}

// Whether this is an anchor whose issuer is not one. The reader then has no key with which to
// verify the CRLs about it, and whether that key is embedded is up to the signer.
bool Revocation::is_topmost_anchor(X509* certificate) {
  const CertificateList& issuers = graph_.issuers_of(certificate);
  return graph_.is_anchor(certificate) && (issuers.empty() || !graph_.is_anchor(issuers.front()));
}

const std::optional<std::string>& Revocation::flaw_of(X509_CRL* crl) {
  if (const auto known = flaws_.find(crl); known != flaws_.end()) return known->second;
  return flaws_[crl] = why_unusable(crl);
}

// Whether a later CRL ends the hold. It must be signed with the same key as `hold`, which is that
// of `crl_signer`. If `hold` is one of the reader's, the later CRL must be too.
//
// `crl_signer` is null if the key is unknown. Both CRLs must then name the same key. They may both
// name none only for a topmost anchor: elsewhere the signer could pass off two keys as one, by
// leaving out a delegate's certificate.
bool Revocation::is_lifted(const KnownCrl& hold, X509* crl_signer, X509* certificate) {
  budget_.spend_steps(crls_.size() * 10);
  const auto key_id = extension_of(hold.crl, NID_authority_key_identifier);
  if (crl_signer == nullptr && !key_id && !is_topmost_anchor(certificate)) return false;
  return std::any_of(crls_.begin(), crls_.end(), [&](const KnownCrl& later) {
    if (hold.is_given && !later.is_given) return false;
    if (!has_started(later.crl, at_) || !lifts(later.crl, hold.crl, certificate) ||
        flaw_of(later.crl))
      return false;
    if (crl_signer != nullptr) return graph_.has_signed(crl_signer, later.crl);
    return extension_of(later.crl, NID_authority_key_identifier) == key_id;
  });
}

// Refuses the certificate if this CRL lists it. The CRLs of namesakes are left to
// check_namesakes_crls(), because whether they count depends on the path.
MaybeFault Revocation::check_entry(const KnownCrl& known, X509* certificate) {
  const Entry entry = entry_for(certificate, known.crl);
  if (entry == Entry::kNone || entry == Entry::kRemoved) return std::nullopt;
  if (!namesakes_that_signed(known.crl, certificate).empty()) return std::nullopt;

  // The reader cannot be expected to have the key behind a CRL about a topmost anchor, or behind an
  // indirect CRL. So those of the reader's are believed without it.
  const bool needs_no_key = known.is_given && is_topmost_anchor(certificate);
  X509* crl_signer = needs_no_key ? nullptr : issuer_that_signed(known.crl, certificate);
  if (crl_signer == nullptr && !needs_no_key)
    crl_signer = delegate_that_signed(known.crl, certificate);
  if (crl_signer == nullptr && !known.is_given) return std::nullopt;
  if (entry == Entry::kOnHold && is_lifted(known, crl_signer, certificate)) return std::nullopt;
  if (crl_signer != nullptr || needs_no_key || !has_issuers_name(known.crl, certificate))
    return revoked(entry, certificate);
  // The CRL may be forged. But it may also be a delegate's, whose certificate the signer left out.
  return Fault{Reason::kNoCrl,
               "a given CRL in that name lists it, but was signed with an unknown key; remove that "
               "CRL if it is not genuine",
               certificate};
}

MaybeFault Revocation::find_listing(X509* certificate) {
  budget_.spend_steps(crls_.size());
  MaybeFault worst;
  for (const KnownCrl& known : crls_) {
    MaybeFault fault = check_entry(known, certificate);
    if (!fault) continue;
    if (fault->reason == Reason::kRevoked && entry_for(certificate, known.crl) == Entry::kRevoked)
      return fault;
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

// Returns the path, the anchors that issued its last certificate, those that issued them, and so
// on.
CertificateList Revocation::with_anchors_above(const Path& path) {
  CertificateList found = path;
  std::set<X509*> seen{path.back()};
  for (size_t next = path.size() - 1; next < found.size();) {
    X509* certificate = found[next++];
    // A root stands on its own, even if a cross-signed copy of it is revoked.
    if ((X509_get_extension_flags(certificate) & EXFLAG_SS) != 0) continue;
    for (X509* issuer : graph_.issuers_of(certificate)) {
      budget_.spend_steps(1);
      if (graph_.is_anchor(issuer) && seen.insert(issuer).second) found.push_back(issuer);
    }
  }
  return found;
}

// Returns the namesakes that signed the CRL, if it revokes the certificate or has it on hold.
CertificateList Revocation::namesakes_that_list(const KnownCrl& known, X509* certificate) {
  const Entry entry = entry_for(certificate, known.crl);
  if (entry == Entry::kNone || entry == Entry::kRemoved) return {};
  CertificateList namesakes = namesakes_that_signed(known.crl, certificate);
  if (!namesakes.empty() && entry == Entry::kOnHold &&
      is_lifted(known, namesakes.front(), certificate))
    return {};
  return namesakes;
}

// A namesake's CRL counts if the reader's own anchors connect the namesake with the path. An
// embedded certificate that connects them is not used, since the signer could leave it out.
MaybeFault Revocation::check_namesakes_crls(X509* certificate, const Path& path,
                                            std::vector<Fault>& warnings) {
  for (const KnownCrl& known : crls_) {
    const CertificateList namesakes = namesakes_that_list(known, certificate);
    if (namesakes.empty()) continue;
    if (graph_.are_related_by_anchors(namesakes, path))
      return revoked(entry_for(certificate, known.crl), certificate);
    if (known.is_given)
      warnings.push_back(
          {Reason::kRevoked,
           "it lists a serial number of the path, but another trusted CA of that name signed it; "
           "if the two are one CA, also trust the certificate that links their keys",
           certificate});
  }
  return std::nullopt;
}

// Looks among the reader's CRLs for one that seems to be the issuer's, but that its key does not
// verify. Damage may have removed the entry for this certificate, so it must not pass in silence.
MaybeFault Revocation::check_unverified_crls(X509* certificate, std::vector<Fault>& warnings) {
  if (is_topmost_anchor(certificate)) return std::nullopt;
  X509* issuer = graph_.issuers_of(certificate).front();
  for (const auto& [crl, is_given] : crls_) {
    if (!is_given) continue;
    const bool names_issuers_key = names_key_of(crl, issuer);
    if (!names_issuers_key && !has_issuers_name(crl, certificate)) continue;
    if (graph_.has_signed(issuer, crl) || !signers_of(crl).empty()) continue;
    const bool is_supported = can_verify(signature_algorithm_of(crl));
    if (names_issuers_key && is_supported)
      return Fault{Reason::kNoCrl,
                   "a given CRL is damaged: it names the issuer's key, but its signature is wrong",
                   certificate};
    warnings.push_back({Reason::kNoCrl,
                        is_supported ? "it is damaged, or was signed with an unknown key"
                                     : "its signature algorithm is not supported",
                        certificate});
  }
  return std::nullopt;
}

MaybeFault Revocation::check_path(const Path& path, std::vector<Fault>& warnings) {
  if (crls_.empty()) return std::nullopt;
  const CertificateList certificates = with_anchors_above(path);
  for (X509* certificate : certificates) {
    budget_.spend_steps(crls_.size() * 2);
    if (auto fault = check_listing(certificate)) return fault;
    if (auto fault = check_namesakes_crls(certificate, path, warnings)) return fault;
  }
  for (X509* certificate : certificates)
    if (auto fault = check_unverified_crls(certificate, warnings)) return fault;
  return std::nullopt;
}

// Whether the CRL may take part in showing that a certificate is good.
bool Revocation::can_cover(X509_CRL* crl) {
  return !flaw_of(crl) && (!is_delta(crl) || is_fresh(crl, at_));
}

// Whether this is a current, complete CRL that names no key, and that no known key verifies. It may
// be the issuer's latest CRL with some damage, so an older one must not take its place.
bool Revocation::may_be_damaged(X509_CRL* crl) {
  return !extension_of(crl, NID_authority_key_identifier) && !is_delta(crl) && is_fresh(crl, at_) &&
         !flaw_of(crl) && signers_of(crl).empty();
}

// OpenSSL settles on one CRL and one delta before it checks them, so a bad one would hide a good
// one if it were not left out here.
Revocation::Selection Revocation::select_issuers_crls(X509* certificate) {
  budget_.spend_steps(crls_.size());
  Selection selection;
  CrlList damaged;
  for (const auto& [crl, is_given] : crls_) {
    if (!has_issuers_name(crl, certificate)) continue;
    if (issuer_that_signed(crl, certificate) == nullptr) {
      selection.why_left_out = explain_bad_signature(crl);
      if (is_given && may_be_damaged(crl)) damaged.push_back(crl);
    } else if (can_cover(crl)) {
      selection.crls.push_back(crl);
    } else if (const auto& flaw = flaw_of(crl)) {
      selection.why_left_out = *flaw;
    }
  }
  CrlList& crls = selection.crls;
  for (X509_CRL* newer : damaged) {
    budget_.spend_steps(crls.size() * 10);
    const auto is_replaced = [newer](X509_CRL* other) {
      return has_same_scope(newer, other) && is_later(newer, other);
    };
    crls.erase(std::remove_if(crls.begin(), crls.end(), is_replaced), crls.end());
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
    if (!can_cover(crl) || issuer_that_signed(crl, certificate) != nullptr) continue;
    // A namesake's CRL that was not believed when it listed the certificate cannot vouch for it.
    if (!namesakes_that_list({crl, is_given}, certificate).empty()) continue;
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

// Implements graph.h. No signature is checked twice with one key.

#include "graph.h"

#include <algorithm>

namespace signing {
namespace {

struct ContentOrder {
  bool operator()(const X509* a, const X509* b) const { return X509_cmp(a, b) < 0; }
};

bool overlap(const std::set<X509*>& a, const std::set<X509*>& b) {
  return std::any_of(a.begin(), a.end(), [&](X509* each) { return b.count(each) > 0; });
}

int verify_certificate(X509* certificate, EVP_PKEY* key) { return X509_verify(certificate, key); }
int verify_crl(X509_CRL* crl, EVP_PKEY* key) { return X509_CRL_verify(crl, key); }

}  // namespace

void WorkBudget::spend_steps(size_t count) {
  steps_ -= std::min(steps_, count);
  if (steps_ == 0) throw BudgetExceeded();
}

CertificateGraph::CertificateGraph(const CertificateList& anchors, const CertificateList& embedded,
                                   WorkBudget& budget)
    : budget_(budget) {
  std::set<X509*, ContentOrder> seen;
  for (X509* anchor : anchors)
    if (seen.insert(anchor).second) add(anchor);
  anchors_.insert(members_.begin(), members_.end());

  ByName waiting;  // by the name of the issuer
  for (X509* certificate : embedded)
    if (seen.insert(certificate).second)
      waiting.emplace(X509_get_issuer_name(certificate), certificate);

  for (size_t next = 0; next < members_.size();) {
    X509* issuer = members_[next++];
    for (auto [it, end] = waiting.equal_range(X509_get_subject_name(issuer)); it != end;) {
      if (has_issued(issuer, it->second)) {
        add(it->second);
        it = waiting.erase(it);
      } else {
        ++it;
      }
    }
  }
}

void CertificateGraph::add(X509* certificate) {
  members_.push_back(certificate);
  by_subject_.emplace(X509_get_subject_name(certificate), certificate);
}

CertificateList CertificateGraph::with_subject(const X509_NAME* name) const {
  CertificateList found;
  for (auto [it, end] = by_subject_.equal_range(name); it != end; ++it) found.push_back(it->second);
  return found;
}

const CertificateList& CertificateGraph::issuers_of(X509* certificate) {
  if (const auto known = issuers_.find(certificate); known != issuers_.end()) return known->second;
  CertificateList issuers;
  for (X509* candidate : with_subject(X509_get_issuer_name(certificate)))
    if (has_issued(candidate, certificate)) issuers.push_back(candidate);
  return issuers_[certificate] = std::move(issuers);
}

std::set<X509*> CertificateGraph::ancestors_of(CertificateList pending, bool only_anchors) {
  std::set<X509*> found(pending.begin(), pending.end());
  while (!pending.empty()) {
    const CertificateList& issuers = issuers_of(pending.back());
    pending.pop_back();
    budget_.spend_steps(issuers.size());
    for (X509* issuer : issuers)
      if ((!only_anchors || is_anchor(issuer)) && found.insert(issuer).second)
        pending.push_back(issuer);
  }
  return found;
}

bool CertificateGraph::are_related(X509* a, X509* b) {
  return overlap(ancestors_of({a}, false), ancestors_of({b}, false));
}

bool CertificateGraph::are_related_by_anchors(const CertificateList& a, const CertificateList& b) {
  return overlap(ancestors_of(a, true), ancestors_of(b, true));
}

bool CertificateGraph::is_same_entity(X509* a, X509* b) {
  return has_same_key(a, b) && X509_subject_name_cmp(a, b) == 0;
}

const Bytes* CertificateGraph::key_of(X509* certificate) {
  budget_.spend_steps(1);
  const Bytes*& key = key_of_[certificate];
  if (key == nullptr)
    key = &*keys_.insert(to_der(i2d_X509_PUBKEY, X509_get_X509_PUBKEY(certificate))).first;
  return key;
}

template <typename Signed>
bool CertificateGraph::verify_once(X509* signer, Signed* object,
                                   int (*verify)(Signed*, EVP_PKEY*)) {
  const std::pair<const Bytes*, const void*> question{key_of(signer), object};
  if (const auto known = verified_.find(question); known != verified_.end()) return known->second;
  budget_.spend_signatures(1);
  EVP_PKEY* key = X509_get0_pubkey(signer);
  return verified_[question] = key != nullptr && verify(object, key) == 1;
}

bool CertificateGraph::has_issued(X509* issuer, X509* certificate) {
  budget_.spend_steps(1);
  return X509_check_ca(issuer) != 0 && verify_once(issuer, certificate, verify_certificate);
}

bool CertificateGraph::has_signed(X509* signer, X509_CRL* crl) {
  return verify_once(signer, crl, verify_crl);
}

}  // namespace signing

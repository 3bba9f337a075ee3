// Works out which certificate issued which, among the reader's anchors and the certificates in one
// signature.
//
// The graph grows downwards from the anchors: a certificate joins only once the key of a CA that
// is already in it verifies its signature. So untrusted certificates cost one check each, never
// take part in a search, and cannot hide a real path. A trusted CA could still cross-certify so
// much that there are too many paths to try, so all work is charged to a budget.
#pragma once

#include <map>
#include <set>

#include "path.h"

namespace signing {

struct BudgetExceeded : std::runtime_error {
  BudgetExceeded() : runtime_error("its certificates and CRLs take too much work to check") {}
};

// Limits the work spent on one signature, in proportion to its size.
class WorkBudget {
 public:
  // `objects` counts the certificates and CRLs in play.
  explicit WorkBudget(size_t objects) : steps_(kStepsPerSignature * (512 + 8 * objects)) {}

  // Each throws BudgetExceeded when nothing is left. A step is about one look-up in a table.
  void spend_steps(size_t count);
  void spend_signatures(size_t count) { spend_steps(count * kStepsPerSignature); }

 private:
  static constexpr size_t kStepsPerSignature = 500;
  size_t steps_;
};

// It borrows the certificates. Every method that is not const may throw BudgetExceeded.
class CertificateGraph {
 public:
  CertificateGraph(const CertificateList& anchors, const CertificateList& embedded,
                   WorkBudget& budget);

  // The anchors, and then every other certificate that leads to one. None is there twice.
  const CertificateList& members() const { return members_; }
  bool is_anchor(X509* certificate) const { return anchors_.count(certificate) > 0; }
  CertificateList with_subject(const X509_NAME* name) const;

  // The CAs whose key verifies the certificate, anchors first. A root is among its own issuers.
  const CertificateList& issuers_of(X509* certificate);

  // Whether both certificates have a common ancestor, which may be one of the two.
  bool are_related(X509* a, X509* b);
  // The same for two groups, counting only the ancestors that are reached through anchors alone.
  bool are_related_by_anchors(const CertificateList& a, const CertificateList& b);

  bool has_same_key(X509* a, X509* b) { return key_of(a) == key_of(b); }
  // Whether both have one subject and one key, as a renewed or cross-signed certificate has.
  bool is_same_entity(X509* a, X509* b);

  bool has_signed(X509* signer, X509_CRL* crl);

 private:
  struct NameOrder {
    bool operator()(const X509_NAME* a, const X509_NAME* b) const {
      return X509_NAME_cmp(a, b) < 0;
    }
  };
  using ByName = std::multimap<const X509_NAME*, X509*, NameOrder>;

  void add(X509* certificate);
  bool has_issued(X509* issuer, X509* certificate);
  std::set<X509*> ancestors_of(CertificateList pending, bool only_anchors);
  const Bytes* key_of(X509* certificate);

  template <typename Signed>
  bool verify_once(X509* signer, Signed* object, int (*verify)(Signed*, EVP_PKEY*));

  WorkBudget& budget_;
  CertificateList members_;
  std::set<X509*> anchors_;
  ByName by_subject_;
  std::map<X509*, CertificateList> issuers_;
  // Each distinct key is stored once, so that its address identifies it.
  std::set<Bytes> keys_;
  std::map<X509*, const Bytes*> key_of_;
  std::map<std::pair<const Bytes*, const void*>, bool> verified_;
};

}  // namespace signing

// Decides whether a certificate may sign code, by the four rules in docs/verifying.md.
//
// OpenSSL builds a single path, and does not try another when that one fails. So the search is
// here: graph.h finds the issuers, path.h has OpenSSL validate each path, and revocation.h
// reads the CRLs. A signer is accepted if any one path passes all of that.
#pragma once

#include "revocation.h"

namespace signing {

// The reader's anchors and CRLs, parsed once. Any number of threads may use it at a time.
class TrustStore {
 public:
  // An anchor's DER may be followed by OpenSSL's trust settings, as in a TRUSTED CERTIFICATE block.
  // A certificate that one of `crls` lists is always refused. With `needs_crls`, each certificate
  // below the anchor must also have a current CRL, and those in the signature count too.
  TrustStore(const std::vector<Bytes>& anchors, const std::vector<Bytes>& crls, bool needs_crls);

  CertificateList anchors() const;

 private:
  friend class PathFinder;

  std::vector<Certificate> anchors_;
  CertificateList barred_;  // anchors whose trust settings rule out code signing
  std::vector<Crl> crls_;
  bool needs_crls_;
};

// The path that was accepted, or else why none was.
struct PathResult {
  Path path;
  MaybeFault fault;
  std::vector<Fault> warnings = {};  // about CRLs that could not be used for the accepted path
};

// Searches for the paths of one signature's signers. It borrows its arguments. The constructor
// throws BudgetExceeded if building the graph of certificates takes too much work.
class PathFinder {
 public:
  PathFinder(const TrustStore& trust, const CertificateList& embedded_certificates,
             const CrlList& embedded_crls, time_t at);

  // The anchors, and the embedded certificates that lead to one. No other can have a path.
  const CertificateList& connected_certificates() const { return graph_.members(); }

  WorkBudget& budget() { return budget_; }

  // Returns a path from `signer`, which is one of connected_certificates(), to an anchor. If every
  // path fails, it returns the fault that comes last in Reason. Throws BudgetExceeded.
  PathResult find_path(X509* signer);

  // Says why a signer that is not one of connected_certificates() has no path.
  Fault explain_untrusted(X509* signer) const;

 private:
  struct Search;

  bool extend(Search& search);
  bool could_be_in_path(X509* certificate);
  MaybeFault check_trust_settings(X509* certificate);
  MaybeFault check_path(const Path& path, std::vector<Fault>& warnings);

  const TrustStore& trust_;
  const CertificateList& embedded_;
  time_t at_;
  CertificateList anchors_;
  WorkBudget budget_;
  CertificateGraph graph_;
  Revocation revocation_;
};

}  // namespace signing

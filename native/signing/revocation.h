// Checks certificates against CRLs (RFC 5280, section 5), by asking two separate questions.
//
// Does a CRL list the certificate? Every CRL is read for this, whatever its date, scope or digest.
// OpenSSL would read only the one that it scores highest, and a signer can steer that choice.
//
// Does a CRL cover it, that is, is there a current CRL that would list it if it were revoked?
// OpenSSL decides that, from the CRLs whose signatures are valid.
#pragma once

#include "graph.h"

namespace signing {

class Revocation {
 public:
  // `given` are the reader's CRLs, and `embedded` those in the signature. All are borrowed.
  Revocation(CertificateGraph& graph, WorkBudget& budget, const CrlList& given,
             const CrlList& embedded, time_t at);

  // Refuses a certificate that is revoked, or on a hold that has not been lifted, whatever path it
  // is in. The search uses this to leave certificates out early.
  MaybeFault check_listing(X509* certificate);

  // Refuses a path if a CRL lists one of its certificates or an anchor above it, or if the reader's
  // CRL for one of those is damaged. Adds to `warnings` each CRL of the reader's that has the name
  // of an issuer on the path, but could not be used.
  MaybeFault check_path(const Path& path, std::vector<Fault>& warnings);

  // Refuses `path[index]`, which is not the last, if no current CRL covers it.
  MaybeFault check_coverage(const Path& path, size_t index);

 private:
  struct KnownCrl {
    X509_CRL* crl;
    bool is_given;
  };

  // The CRLs that may cover one certificate.
  struct Selection {
    CrlList crls;
    CertificateList delegates;  // those that signed some of the CRLs in the issuer's place
    std::string why_left_out;
  };

  MaybeFault find_listing(X509* certificate);
  MaybeFault check_entry(const KnownCrl& known, X509* certificate);
  bool is_lifted(const KnownCrl& hold, X509* crl_signer, X509* certificate);
  MaybeFault check_namesakes_crls(X509* certificate, const Path& path,
                                  std::vector<Fault>& warnings);
  MaybeFault check_unverified_crls(X509* certificate, std::vector<Fault>& warnings);
  CertificateList with_anchors_above(const Path& path);
  bool is_topmost_anchor(X509* certificate);

  CertificateList signers_of(X509_CRL* crl);
  X509* issuer_that_signed(X509_CRL* crl, X509* certificate);
  X509* delegate_that_signed(X509_CRL* crl, X509* certificate);
  CertificateList namesakes_that_list(const KnownCrl& known, X509* certificate);
  CertificateList namesakes_that_signed(X509_CRL* crl, X509* certificate);

  const std::optional<std::string>& flaw_of(X509_CRL* crl);
  bool can_cover(X509_CRL* crl);
  bool may_be_damaged(X509_CRL* crl);
  Selection select_issuers_crls(X509* certificate);
  void add_delegates_crls(Selection& selection, const Path& path, size_t index);
  bool is_good_delegate(X509* delegate, const Path& path, size_t index);

  CertificateGraph& graph_;
  WorkBudget& budget_;
  std::vector<KnownCrl> crls_;
  time_t at_;
  std::map<X509*, MaybeFault> listings_;
  std::map<X509_CRL*, std::optional<std::string>> flaws_;
};

}  // namespace signing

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

  // Refuses a certificate that is revoked, or on a hold that has not been lifted.
  MaybeFault check_listing(X509* certificate);

  // Refuses an anchor if a CRL lists it, or lists another anchor that is above it. Embedded
  // certificates play no part, since the signer could leave them out.
  MaybeFault check_issuers_of_anchor(X509* anchor);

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
  bool is_lifted(const KnownCrl& hold, X509* hold_signer, X509* certificate);
  MaybeFault check_unverified_listing(X509_CRL* crl, X509* certificate);

  CertificateList signers_of(X509_CRL* crl);
  X509* issuer_that_signed(X509_CRL* crl, X509* certificate);
  X509* delegate_that_signed(X509_CRL* crl, X509* certificate);

  Selection select_issuers_crls(X509* certificate);
  void add_delegates_crls(Selection& selection, const Path& path, size_t index);
  bool is_good_delegate(X509* delegate, const Path& path, size_t index);

  CertificateGraph& graph_;
  WorkBudget& budget_;
  std::vector<KnownCrl> crls_;
  time_t at_;
  std::map<X509*, MaybeFault> listings_;
};

}  // namespace signing

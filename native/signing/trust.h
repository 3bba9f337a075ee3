#pragma once

#include <ctime>
#include <optional>

#include "openssl.h"

namespace signing {

struct PathFault {
  std::string reason;  // as lib/signing/errors.ts names it
  std::string detail;  // in OpenSSL's words
  Bytes certificate;   // the one at fault
};

// Anchors and CRLs, parsed once. Any number of threads may use it at a time.
class Trust {
 public:
  // Without `crls`, revocation is not checked.
  Trust(const std::vector<Bytes>& anchors, const std::optional<std::vector<Bytes>>& crls);

  STACK_OF(X509) * anchors() const { return anchors_.get(); }

  // Why `signer` may not sign code at that time, given the certificates and CRLs in `signature`.
  std::optional<PathFault> judge(X509* signer, CMS_ContentInfo* signature, time_t at) const;

 private:
  Owned<X509_STORE, X509_STORE_free> store_;
  Certificates anchors_;
  Crls crls_;
};

}  // namespace signing

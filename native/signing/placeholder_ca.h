// Makes a temporary CA, so that a signer can test its chain even if it does not have the root.
//
// A verifier excuses a trust anchor from several checks, such as the strength of its signature and
// revocation. To trust the top of an incomplete chain would therefore hide faults in it. Instead, a
// placeholder CA takes the missing issuer's name and signs copies of what that issuer signed.
// lib/signing/sign/preflight.ts verifies those copies. Nothing made here is ever written out.
#pragma once

#include "openssl.h"

namespace signing {

struct PlaceholderCa {
  Bytes authority;          // the placeholder CA's self-signed certificate
  Bytes certificate;        // the given certificate, as issued by that CA
  std::vector<Bytes> crls;  // the given CRLs; those in the issuer's name are signed by that CA
};

// Makes a placeholder for the issuer of `certificate`. Each copy is signed with a digest as strong
// as its original's. Throws if an argument cannot be parsed.
PlaceholderCa make_placeholder_ca(const Bytes& certificate, const std::vector<Bytes>& crls);

}  // namespace signing

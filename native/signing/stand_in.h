// Lets a signer try out a chain whose root it does not hold.
//
// A verifier excuses a trust anchor from several checks, such as the strength of its signature and
// revocation. So the top of an incomplete chain cannot simply be trusted for the trial. Instead, a
// throwaway CA takes the missing issuer's name and signs copies of what that issuer signed. Nothing
// made here is ever written out.
#pragma once

#include "openssl.h"

namespace signing {

struct StandIn {
  Bytes authority;          // the throwaway CA's self-signed certificate
  Bytes certificate;        // the given certificate, as issued by that CA
  std::vector<Bytes> crls;  // the given CRLs; those in the issuer's name are signed by that CA
};

// Stands in for the issuer of `certificate`. Each copy's digest is as strong as its original's.
StandIn stand_in_for_issuer(const Bytes& certificate, const std::vector<Bytes>& crls);

}  // namespace signing

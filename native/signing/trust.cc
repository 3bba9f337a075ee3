// Sets up OpenSSL's path validation, and names its verdicts.

#include "trust.h"

#include <algorithm>

namespace signing {
namespace {

constexpr int kAuthLevel = 2;  // 112 bits, which rules out MD5 and SHA-1
constexpr int kMinSecurityBits = 112;
constexpr int kMinRsaBits = 2048;
constexpr unsigned long kRevocationFlags = X509_V_FLAG_CRL_CHECK | X509_V_FLAG_CRL_CHECK_ALL |
                                           X509_V_FLAG_EXTENDED_CRL_SUPPORT |
                                           X509_V_FLAG_USE_DELTAS;

void free_list_only(STACK_OF(X509_CRL) * list) { sk_X509_CRL_free(list); }
using BorrowedCrls = Owned<STACK_OF(X509_CRL), free_list_only>;

bool lacks_crl(int error) {
  switch (error) {
    case X509_V_ERR_UNABLE_TO_GET_CRL:
    case X509_V_ERR_UNABLE_TO_GET_CRL_ISSUER:
    case X509_V_ERR_CRL_SIGNATURE_FAILURE:
    case X509_V_ERR_CRL_NOT_YET_VALID:
    case X509_V_ERR_CRL_HAS_EXPIRED:
    case X509_V_ERR_CRL_PATH_VALIDATION_ERROR:
    case X509_V_ERR_DIFFERENT_CRL_SCOPE:
    case X509_V_ERR_KEYUSAGE_NO_CRL_SIGN:
    case X509_V_ERR_UNHANDLED_CRITICAL_CRL_EXTENSION:
      return true;
    default:
      return false;
  }
}

const char* reason_for(int error) {
  switch (error) {
    case X509_V_ERR_CERT_HAS_EXPIRED:
      return "expired";
    case X509_V_ERR_CERT_NOT_YET_VALID:
      return "not-yet-valid";
    case X509_V_ERR_CERT_REVOKED:
      return "revoked";
    case X509_V_ERR_INVALID_PURPOSE:
      return "wrong-purpose";
    case X509_V_ERR_EE_KEY_TOO_SMALL:
    case X509_V_ERR_CA_KEY_TOO_SMALL:
    case X509_V_ERR_CA_MD_TOO_WEAK:
      return "weak";
    default:
      return lacks_crl(error) ? "no-crl" : "untrusted";
  }
}

PathFault fault(int error, X509* certificate) {
  return {reason_for(error), X509_verify_cert_error_string(error), to_der(i2d_X509, certificate)};
}

// OpenSSL wants a CRL even for an anchor, whose issuer may be unknown here. A forged one
// is still refused, or it could stand in for the one that revokes the anchor.
int excuse_anchors(int ok, X509_STORE_CTX* context) {
  const bool is_anchor =
      X509_STORE_CTX_get_error_depth(context) >= X509_STORE_CTX_get_num_untrusted(context);
  const int error = X509_STORE_CTX_get_error(context);
  return is_anchor && lacks_crl(error) && error != X509_V_ERR_CRL_SIGNATURE_FAILURE ? 1 : ok;
}

// The auth level rounds, and so lets through RSA keys that are a little short.
bool has_short_key(X509* certificate) {
  const EVP_PKEY* key = X509_get0_pubkey(certificate);
  const bool is_rsa = EVP_PKEY_is_a(key, "RSA") == 1 || EVP_PKEY_is_a(key, "RSA-PSS") == 1;
  return is_rsa && EVP_PKEY_get_bits(key) < kMinRsaBits;
}

// Either getter sets every bit where the extension is absent.
bool may_sign_code(X509* certificate) {
  return (X509_get_extended_key_usage(certificate) & XKU_CODE_SIGN) != 0 &&
         (X509_get_key_usage(certificate) & (KU_DIGITAL_SIGNATURE | KU_NON_REPUDIATION)) != 0;
}

// The auth level does not reach CRLs.
bool has_weak_digest(const X509_CRL* crl) {
  const X509_ALGOR* algorithm = nullptr;
  X509_CRL_get0_signature(crl, nullptr, &algorithm);
  int digest = NID_undef;
  if (X509_CRL_get_signature_nid(crl) == NID_rsassaPss) {
    const Owned<RSA_PSS_PARAMS, RSA_PSS_PARAMS_free> pss(static_cast<RSA_PSS_PARAMS*>(
        ASN1_TYPE_unpack_sequence(ASN1_ITEM_rptr(RSA_PSS_PARAMS), algorithm->parameter)));
    const bool is_stated = pss && pss->hashAlgorithm != nullptr;
    digest = is_stated ? OBJ_obj2nid(pss->hashAlgorithm->algorithm) : NID_sha1;
  } else {
    OBJ_find_sigid_algs(X509_CRL_get_signature_nid(crl), &digest, nullptr);
  }
  const EVP_MD* method = EVP_get_digestbynid(digest);
  return method != nullptr && EVP_MD_get_size(method) * 4 < kMinSecurityBits;
}

bool has_higher_number(const X509_CRL* a, const X509_CRL* b) {
  const auto number_of = [](const X509_CRL* crl) {
    return Owned<ASN1_INTEGER, ASN1_INTEGER_free>(
        static_cast<ASN1_INTEGER*>(X509_CRL_get_ext_d2i(crl, NID_crl_number, nullptr, nullptr)));
  };
  const auto first = number_of(a);
  const auto second = number_of(b);
  return first && (!second || ASN1_INTEGER_cmp(first.get(), second.get()) > 0);
}

// OpenSSL takes the latest CRL, and of two that were issued in the same second, the first.
BorrowedCrls usable_crls(const Crls& given, const Crls& embedded) {
  std::vector<X509_CRL*> crls;
  for (const auto* list : {given.get(), embedded.get()})
    for (int i = 0; i < sk_X509_CRL_num(list); i++) crls.push_back(sk_X509_CRL_value(list, i));
  std::stable_sort(crls.begin(), crls.end(), has_higher_number);

  BorrowedCrls usable(check(sk_X509_CRL_new_null()));
  for (X509_CRL* crl : crls)
    if (!has_weak_digest(crl)) check(sk_X509_CRL_push(usable.get(), crl));
  return usable;
}

struct Path {
  X509_STORE* store;
  X509* signer;
  STACK_OF(X509) * intermediates;
  time_t at;

  std::optional<PathFault> validate(unsigned long flags, STACK_OF(X509_CRL) * crls) const {
    const Owned<X509_STORE_CTX, X509_STORE_CTX_free> owner(check(X509_STORE_CTX_new()));
    X509_STORE_CTX* context = owner.get();
    check(X509_STORE_CTX_init(context, store, signer, intermediates));
    X509_STORE_CTX_set0_crls(context, crls);
    X509_STORE_CTX_set_verify_cb(context, excuse_anchors);

    X509_VERIFY_PARAM* parameters = X509_STORE_CTX_get0_param(context);
    X509_VERIFY_PARAM_set_time(parameters, at);
    X509_VERIFY_PARAM_set_auth_level(parameters, kAuthLevel);
    check(X509_VERIFY_PARAM_set_flags(parameters, flags | X509_V_FLAG_POLICY_CHECK));
    check(X509_VERIFY_PARAM_add0_policy(parameters, OBJ_nid2obj(NID_any_policy)));

    if (X509_verify_cert(context) != 1) {
      X509* culprit = X509_STORE_CTX_get_current_cert(context);
      return fault(X509_STORE_CTX_get_error(context), culprit != nullptr ? culprit : signer);
    }
    const STACK_OF(X509)* chain = X509_STORE_CTX_get0_chain(context);
    for (int i = 0; i < sk_X509_num(chain); i++) {
      if (has_short_key(sk_X509_value(chain, i)))
        return fault(i == 0 ? X509_V_ERR_EE_KEY_TOO_SMALL : X509_V_ERR_CA_KEY_TOO_SMALL,
                     sk_X509_value(chain, i));
    }
    return std::nullopt;
  }
};

}  // namespace

Trust::Trust(const std::vector<Bytes>& anchors, const std::optional<std::vector<Bytes>>& crls)
    : store_(check(X509_STORE_new())), anchors_(check(sk_X509_new_null())) {
  for (const Bytes& der : anchors) {
    const auto anchor = from_der<Certificate>(d2i_X509, der);
    check(X509_STORE_add_cert(store_.get(), anchor.get()));
    check(X509_add_cert(anchors_.get(), anchor.get(), X509_ADD_FLAG_UP_REF));
  }
  if (!crls) return;
  crls_.reset(check(sk_X509_CRL_new_reserve(nullptr, static_cast<int>(crls->size()))));
  for (const Bytes& der : *crls)
    sk_X509_CRL_push(crls_.get(), from_der<Crl>(d2i_X509_CRL, der).release());
}

std::optional<PathFault> Trust::judge(X509* signer, CMS_ContentInfo* signature, time_t at) const {
  const Certificates intermediates(CMS_get1_certs(signature));
  const Path path{store_.get(), signer, intermediates.get(), at};

  // A path up to a root comes first, so that a root can revoke a CA that is trusted beside it.
  unsigned long flags = 0;
  if (path.validate(flags, nullptr)) {
    flags = X509_V_FLAG_PARTIAL_CHAIN;
    if (auto fault = path.validate(flags, nullptr)) return fault;
  }
  if (!may_sign_code(signer)) return fault(X509_V_ERR_INVALID_PURPOSE, signer);
  if (!crls_) return std::nullopt;

  // Revocation comes last, or a stale CRL would hide that a certificate has expired.
  const Crls embedded(CMS_get1_crls(signature));
  return path.validate(flags | kRevocationFlags, usable_crls(crls_, embedded).get());
}

}  // namespace signing

// Implements path.h, on X509_verify_cert.

#include "path.h"

namespace signing {
namespace {

constexpr int kAuthLevel = 2;  // 112 bits, which rules out MD5 and SHA-1
constexpr int kMinModulusBits = 2048;
constexpr int kMinCurveBits = 256;

void free_stack_only(STACK_OF(X509) * stack) { sk_X509_free(stack); }
void free_crl_stack_only(STACK_OF(X509_CRL) * stack) { sk_X509_CRL_free(stack); }

Reason reason_for(int error) {
  switch (error) {
    case X509_V_ERR_CERT_HAS_EXPIRED:
      return Reason::kExpired;
    case X509_V_ERR_CERT_NOT_YET_VALID:
      return Reason::kNotYetValid;
    case X509_V_ERR_EE_KEY_TOO_SMALL:
    case X509_V_ERR_CA_KEY_TOO_SMALL:
    case X509_V_ERR_CA_MD_TOO_WEAK:
      return Reason::kWeak;
    default:
      return Reason::kUntrusted;
  }
}

// Names what OpenSSL cannot read in a certificate, which it would report as a broken path.
MaybeFault check_support(X509* certificate) {
  const auto unsupported = [certificate](const char* what, const ASN1_OBJECT* oid) {
    return Fault{Reason::kUnsupported, what + name_of(oid), certificate};
  };
  if (X509_get0_pubkey(certificate) == nullptr) {
    ASN1_OBJECT* type = nullptr;
    X509_PUBKEY_get0_param(&type, nullptr, nullptr, nullptr, X509_get_X509_PUBKEY(certificate));
    return unsupported("an unreadable key of the type ", type);
  }
  for (int i = -1; (i = X509_get_ext_by_critical(certificate, 1, i)) >= 0;) {
    X509_EXTENSION* extension = X509_get_ext(certificate, i);
    if (X509_supported_extension(extension) == 0)
      return unsupported("the critical extension ", X509_EXTENSION_get_object(extension));
  }
  return std::nullopt;
}

// Passes over two errors that say nothing about whether CRLs cover a certificate.
int ignore_errors_beside_coverage(int ok, X509_STORE_CTX* context) {
  switch (X509_STORE_CTX_get_error(context)) {
    // OpenSSL reads only the CRL that it scores highest, which may show a hold since lifted.
    case X509_V_ERR_CERT_REVOKED:
      return 1;
    // Name constraints do not apply to a self-issued CA in the middle of a path. But this check
    // starts a path at that CA, so OpenSSL applies them.
    case X509_V_ERR_PERMITTED_VIOLATION:
    case X509_V_ERR_EXCLUDED_VIOLATION:
      return (X509_get_extension_flags(X509_STORE_CTX_get_current_cert(context)) & EXFLAG_SI) != 0
                 ? 1
                 : ok;
    default:
      return ok;
  }
}

// One run of X509_verify_cert. It borrows the certificates and CRLs that it is given.
class OpensslValidation {
 public:
  OpensslValidation(X509* certificate, const CertificateList& anchors,
                    const CertificateList& others, time_t at)
      : certificate_(certificate) {
    for (X509* anchor : anchors) check(X509_STORE_add_cert(store_.get(), anchor));
    for (X509* other : others) check(sk_X509_push(others_.get(), other));
    check(X509_STORE_CTX_init(context_.get(), store_.get(), certificate, others_.get()));
    X509_VERIFY_PARAM_set_time(parameters(), at);
    // An anchor need not be a root.
    X509_STORE_CTX_set_flags(context_.get(), X509_V_FLAG_PARTIAL_CHAIN);
  }

  void require_strength() { X509_VERIFY_PARAM_set_auth_level(parameters(), kAuthLevel); }

  void require_policies() {
    X509_STORE_CTX_set_flags(context_.get(), X509_V_FLAG_POLICY_CHECK);
    check(X509_VERIFY_PARAM_add0_policy(parameters(), OBJ_nid2obj(NID_any_policy)));
  }

  void require_crl_coverage(const CrlList& crls) {
    for (X509_CRL* crl : crls) check(sk_X509_CRL_push(crls_.get(), crl));
    X509_STORE_CTX_set0_crls(context_.get(), crls_.get());
    X509_STORE_CTX_set_flags(context_.get(), X509_V_FLAG_CRL_CHECK | X509_V_FLAG_USE_DELTAS |
                                                 X509_V_FLAG_EXTENDED_CRL_SUPPORT);
    X509_STORE_CTX_set_verify_cb(context_.get(), ignore_errors_beside_coverage);
  }

  MaybeFault run() {
    if (X509_verify_cert(context_.get()) == 1) return std::nullopt;
    const int error = X509_STORE_CTX_get_error(context_.get());
    X509* culprit = X509_STORE_CTX_get_current_cert(context_.get());
    return Fault{reason_for(error), X509_verify_cert_error_string(error),
                 culprit != nullptr ? culprit : certificate_};
  }

  // The path that OpenSSL took in run().
  Path path() const {
    const STACK_OF(X509)* chain = X509_STORE_CTX_get0_chain(context_.get());
    Path path;
    for (int i = 0; i < sk_X509_num(chain); i++) path.push_back(sk_X509_value(chain, i));
    return path;
  }

 private:
  X509_VERIFY_PARAM* parameters() { return X509_STORE_CTX_get0_param(context_.get()); }

  X509* certificate_;
  Owned<X509_STORE, X509_STORE_free> store_{check(X509_STORE_new())};
  Owned<STACK_OF(X509), free_stack_only> others_{check(sk_X509_new_null())};
  Owned<STACK_OF(X509_CRL), free_crl_stack_only> crls_{check(sk_X509_CRL_new_null())};
  Owned<X509_STORE_CTX, X509_STORE_CTX_free> context_{check(X509_STORE_CTX_new())};
};

}  // namespace

bool is_current(const X509* certificate, time_t at) {
  return ASN1_TIME_cmp_time_t(X509_get0_notBefore(certificate), at) <= 0 &&
         ASN1_TIME_cmp_time_t(X509_get0_notAfter(certificate), at) >= 0;
}

bool can_verify(const X509_ALGOR* algorithm) {
  int digest = NID_undef;
  if (OBJ_find_sigid_algs(OBJ_obj2nid(algorithm->algorithm), &digest, nullptr) != 1) return false;
  return digest == NID_undef || EVP_get_digestbynid(digest) != nullptr;
}

// OpenSSL's auth level allows P-224, and it rounds in favour of a modulus that is a little short.
MaybeFault check_key(X509* certificate) {
  const EVP_PKEY* key = X509_get0_pubkey(certificate);
  if (key == nullptr) return check_support(certificate);
  const auto is = [key](const char* type) { return EVP_PKEY_is_a(key, type) == 1; };
  int minimum = 0;
  if (is("RSA") || is("RSA-PSS") || is("DSA")) minimum = kMinModulusBits;
  if (is("EC")) minimum = kMinCurveBits;
  const int bits = EVP_PKEY_get_bits(key);
  if (bits >= minimum) return std::nullopt;
  return Fault{
      Reason::kWeak,
      "its key has " + std::to_string(bits) + " bits, and needs " + std::to_string(minimum),
      certificate};
}

// Both of OpenSSL's getters set every bit where the extension is absent.
MaybeFault check_purpose(X509* certificate, bool is_signer) {
  if ((X509_get_extension_flags(certificate) & EXFLAG_INVALID) != 0)
    return Fault{Reason::kUntrusted, "one of its extensions is not valid", certificate};
  const uint32_t allowed = is_signer ? XKU_CODE_SIGN : XKU_CODE_SIGN | XKU_ANYEKU;
  if ((X509_get_extended_key_usage(certificate) & allowed) == 0)
    return Fault{Reason::kWrongPurpose, "its extended key usage leaves out code signing",
                 certificate};
  const uint32_t signing = KU_DIGITAL_SIGNATURE | KU_NON_REPUDIATION;
  if (is_signer && (X509_get_key_usage(certificate) & signing) == 0)
    return Fault{Reason::kWrongPurpose, "its key usage leaves out signatures", certificate};
  return std::nullopt;
}

MaybeFault validate_path(const Path& path, time_t at) {
  for (X509* certificate : path) {
    if (auto fault = check_support(certificate)) return fault;
    if (auto fault = check_key(certificate)) return fault;
  }

  OpensslValidation validation(path.front(), {path.back()}, {path.begin(), path.end() - 1}, at);
  validation.require_strength();
  validation.require_policies();
  if (auto fault = validation.run()) return fault;
  // OpenSSL builds its own path from the certificates, and its verdict holds for that one alone.
  if (validation.path() != path)
    return Fault{Reason::kUntrusted, "its issuer is ambiguous", path.front()};

  for (X509* certificate : path)
    if (auto fault = check_purpose(certificate, certificate == path.front())) return fault;
  return std::nullopt;
}

Fault explain_missing_path(X509* certificate, const CertificateList& anchors,
                           const CertificateList& others, time_t at) {
  OpensslValidation validation(certificate, anchors, others, at);
  Fault fault =
      validation.run().value_or(Fault{Reason::kUntrusted, "its issuer is not a CA", certificate});
  fault.reason = Reason::kUntrusted;
  for (X509* member : validation.path()) {
    for (X509* other : others) {
      const bool is_named = other == member || X509_NAME_cmp(X509_get_subject_name(other),
                                                             X509_get_issuer_name(member)) == 0;
      if (is_named && X509_get0_pubkey(other) == nullptr)
        return check_support(other).value_or(fault);
    }
    const X509_ALGOR* algorithm = X509_get0_tbs_sigalg(member);
    if (!can_verify(algorithm))
      return {Reason::kUnsupported, "the signature algorithm " + name_of(algorithm->algorithm),
              member};
  }
  return fault;
}

MaybeFault check_crl_coverage(X509* certificate, X509* anchor, const CertificateList& others,
                              const CrlList& crls, time_t at) {
  OpensslValidation validation(certificate, {anchor}, others, at);
  validation.require_strength();
  validation.require_crl_coverage(crls);
  const auto fault = validation.run();
  if (!fault) return std::nullopt;
  return Fault{Reason::kNoCrl, fault->detail, certificate};
}

}  // namespace signing

// Makes the placeholder CA that placeholder_ca.h describes.

#include "placeholder_ca.h"

#include <openssl/ec.h>

namespace signing {
namespace {

using Extension = Owned<X509_EXTENSION, X509_EXTENSION_free>;
using AuthorityKeyId = Owned<AUTHORITY_KEYID, AUTHORITY_KEYID_free>;

Certificate make_authority(const X509_NAME* name, EVP_PKEY* key) {
  Certificate authority(check(X509_new()));
  X509* it = authority.get();
  check(X509_set_version(it, X509_VERSION_3));
  check(X509_set_subject_name(it, name));
  check(X509_set_issuer_name(it, name));
  check(X509_set_pubkey(it, key));
  check(ASN1_TIME_set_string_X509(X509_getm_notBefore(it), "19700101000000Z"));
  check(ASN1_TIME_set_string_X509(X509_getm_notAfter(it), "99991231235959Z"));
  for (const auto& [nid, value] : {std::pair{NID_basic_constraints, "critical,CA:true"},
                                   std::pair{NID_subject_key_identifier, "01"}}) {
    const Extension extension(check(X509V3_EXT_nconf_nid(nullptr, nullptr, nid, value)));
    check(X509_add_ext(it, extension.get(), -1));
  }
  check(X509_sign(it, key, EVP_sha256()));
  return authority;
}

// Picks a digest that the verifier judges as it would judge `nid`, so that the copy of a weakly
// signed certificate is weak too. The placeholder uses ECDSA, which lacks some digests.
const EVP_MD* digest_like(int nid) {
  switch (nid) {
    case NID_md2:
    case NID_md4:
    case NID_md5:
    case NID_ripemd160:
    case NID_sha1:
      return EVP_sha1();
    case NID_sha224:
    case NID_sha3_224:
    case NID_sha512_224:
      return EVP_sha224();
    default:
      return EVP_sha256();
  }
}

// Replaces an authority key identifier, and does nothing where there is none.
constexpr unsigned long kReplaceIfPresent = X509V3_ADD_REPLACE_EXISTING | X509V3_ADD_SILENT;

Bytes reissue(X509* certificate, AUTHORITY_KEYID* id, EVP_PKEY* key) {
  int digest = NID_undef;
  X509_get_signature_info(certificate, &digest, nullptr, nullptr, nullptr);
  X509_add1_ext_i2d(certificate, NID_authority_key_identifier, id, 0, kReplaceIfPresent);
  check(X509_sign(certificate, key, digest_like(digest)));
  return to_der(i2d_X509, certificate);
}

Bytes reissue(X509_CRL* crl, AUTHORITY_KEYID* id, EVP_PKEY* key) {
  int digest = NID_undef;
  OBJ_find_sigid_algs(X509_CRL_get_signature_nid(crl), &digest, nullptr);
  X509_CRL_add1_ext_i2d(crl, NID_authority_key_identifier, id, 0, kReplaceIfPresent);
  check(X509_CRL_sign(crl, key, digest_like(digest)));
  return to_der(i2d_X509_CRL, crl);
}

}  // namespace

PlaceholderCa make_placeholder_ca(const Bytes& certificate, const std::vector<Bytes>& crls) {
  const auto issued = from_der<Certificate>(d2i_X509, certificate);
  const X509_NAME* name = X509_get_issuer_name(issued.get());
  const Key key(check(EVP_EC_gen("P-256")));
  const Certificate authority = make_authority(name, key.get());
  const AuthorityKeyId id(check(AUTHORITY_KEYID_new()));
  id->keyid = check(ASN1_OCTET_STRING_dup(X509_get0_subject_key_id(authority.get())));

  PlaceholderCa result{
      to_der(i2d_X509, authority.get()), reissue(issued.get(), id.get(), key.get()), {}};
  for (const Bytes& der : crls) {
    const auto crl = from_der<Crl>(d2i_X509_CRL, der);
    const bool is_issuers = X509_NAME_cmp(X509_CRL_get_issuer(crl.get()), name) == 0;
    result.crls.push_back(is_issuers ? reissue(crl.get(), id.get(), key.get()) : der);
  }
  return result;
}

}  // namespace signing

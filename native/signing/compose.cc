// Builds signatures from OpenSSL's CMS structures. compose.h states the contracts.

#include "compose.h"

#include <algorithm>

namespace signing {
namespace {

void free_values(ASN1_SEQUENCE_ANY* list) { sk_ASN1_TYPE_pop_free(list, ASN1_TYPE_free); }

const EVP_MD* digest_named(const std::string& name) {
  return check(EVP_get_digestbyname(name.c_str()));
}

void set_bytes(ASN1_STRING* string, const Bytes& bytes) {
  check(ASN1_STRING_set(string, bytes.data(), static_cast<int>(bytes.size())));
}

// Some versions of OpenSSL refuse a certificate that is there already.
void add_certificate(CMS_ContentInfo* cms, X509* certificate) {
  const Certificates present(CMS_get1_certs(cms));
  for (int i = 0; i < sk_X509_num(present.get()); i++)
    if (X509_cmp(sk_X509_value(present.get(), i), certificate) == 0) return;
  check(CMS_add1_cert(cms, certificate));
}

std::vector<Bytes> crls_in(CMS_ContentInfo* cms) {
  const Crls crls(CMS_get1_crls(cms));
  return to_ders(i2d_X509_CRL, items_of<X509_CRL>(crls.get()));
}

// Adds the CRLs that are not there already.
void add_crls(CMS_ContentInfo* cms, const std::vector<Bytes>& crls) {
  std::vector<Bytes> present = crls_in(cms);
  for (const Bytes& der : crls) {
    if (std::find(present.begin(), present.end(), der) != present.end()) continue;
    check(CMS_add1_crl(cms, from_der<Crl>(d2i_X509_CRL, der).get()));
    present.push_back(der);
  }
}

void add_attributes(CMS_SignerInfo* info, const SignatureFields& fields) {
  constexpr int kObject = -1;  // in place of a length, says that the value is an ASN.1 object
  const Owned<ASN1_TIME, ASN1_TIME_free> time(check(ASN1_TIME_set(nullptr, fields.signed_at)));
  check(CMS_signed_add1_attr_by_NID(info, NID_pkcs9_contentType, V_ASN1_OBJECT,
                                    OBJ_nid2obj(NID_pkcs7_data), kObject));
  check(CMS_signed_add1_attr_by_NID(info, NID_pkcs9_signingTime, ASN1_STRING_type(time.get()),
                                    time.get(), kObject));
  check(CMS_signed_add1_attr_by_NID(info, NID_pkcs9_messageDigest, V_ASN1_OCTET_STRING,
                                    fields.content_digest.data(),
                                    static_cast<int>(fields.content_digest.size())));
  if (!fields.version) return;
  const Owned<ASN1_INTEGER, ASN1_INTEGER_free> version(check(ASN1_INTEGER_new()));
  check(ASN1_INTEGER_set_uint64(version.get(), *fields.version));
  const Oid oid(check(OBJ_txt2obj(kVersionOid, 1)));
  check(CMS_signed_add1_attr_by_OBJ(info, oid.get(), V_ASN1_INTEGER, version.get(), kObject));
}

// What a signer signs is its attributes as a SET OF (RFC 5652, section 5.4).
Bytes attributes_as_set(CMS_SignerInfo* info) {
  const int count = CMS_signed_get_attr_count(info);
  const Owned<ASN1_SEQUENCE_ANY, free_values> set(check(sk_ASN1_TYPE_new_reserve(nullptr, count)));
  for (int i = 0; i < count; i++) {
    sk_ASN1_TYPE_push(set.get(),
                      check(ASN1_TYPE_pack_sequence(ASN1_ITEM_rptr(X509_ATTRIBUTE),
                                                    CMS_signed_get_attr(info, i), nullptr)));
  }
  return to_der(i2d_ASN1_SET_ANY, set.get());
}

}  // namespace

Composed compose_signature(const SignatureFields& fields, const Bytes& signature) {
  constexpr unsigned kFlags = CMS_PARTIAL | CMS_DETACHED | CMS_NOCERTS | CMS_NOSMIMECAP;
  const Cms cms = fields.earlier ? from_der<Cms>(d2i_CMS_ContentInfo, *fields.earlier)
                                 : Cms(check(CMS_sign(nullptr, nullptr, nullptr, nullptr, kFlags)));
  for (const Bytes& der : fields.certificates)
    add_certificate(cms.get(), from_der<Certificate>(d2i_X509, der).get());
  add_crls(cms.get(), fields.crls);

  const auto signer = from_der<Certificate>(d2i_X509, fields.certificates.at(0));
  CMS_SignerInfo* info =
      check(CMS_add1_signer(cms.get(), signer.get(), X509_get0_pubkey(signer.get()),
                            digest_named(fields.digest_algorithm), kFlags));
  add_attributes(info, fields);
  set_bytes(CMS_SignerInfo_get0_signature(info), signature);
  return {attributes_as_set(info), to_der(i2d_CMS_ContentInfo, cms.get())};
}

Embedded embedded_in(const Bytes& signed_data) {
  const auto cms = from_der<Cms>(d2i_CMS_ContentInfo, signed_data);
  const Certificates certificates(CMS_get1_certs(cms.get()));
  return {to_ders(i2d_X509, items_of<X509>(certificates.get())), crls_in(cms.get())};
}

std::vector<Bytes> listed_in(const std::vector<Bytes>& crls,
                             const std::vector<Bytes>& certificates) {
  std::vector<Crl> parsed;
  parsed.reserve(crls.size());
  for (const Bytes& der : crls) parsed.push_back(from_der<Crl>(d2i_X509_CRL, der));
  std::vector<Bytes> listed;
  for (const Bytes& der : certificates) {
    const auto certificate = from_der<Certificate>(d2i_X509, der);
    // The answer 2 stands for an entry that lifts a hold.
    const auto lists_it = [&](const Crl& crl) {
      return X509_CRL_get0_by_cert(crl.get(), nullptr, certificate.get()) == 1;
    };
    if (std::any_of(parsed.begin(), parsed.end(), lists_it)) listed.push_back(der);
  }
  return listed;
}

}  // namespace signing

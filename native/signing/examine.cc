#include "examine.h"

#include <array>
#include <set>

namespace signing {
namespace {

// Each costs a path validation.
constexpr int kMaxSigners = 64;
constexpr uint64_t kMaxSafeInteger = (uint64_t{1} << 53) - 1;

// An attribute that is there once, with one value, of that type.
template <typename T>
const T* attribute(CMS_SignerInfo* info, const ASN1_OBJECT* oid, int type) {
  constexpr int kOnlyIfUnique = -3;
  return static_cast<const T*>(CMS_signed_get0_data_by_OBJ(info, oid, kOnlyIfUnique, type));
}

std::string name_of(const X509_ALGOR* algorithm) {
  std::array<char, 80> name{};
  OBJ_obj2txt(name.data(), name.size(), algorithm->algorithm, 0);
  return name.data();
}

std::optional<Bytes> content_digest(CMS_SignerInfo* info) {
  const auto* type =
      attribute<ASN1_OBJECT>(info, OBJ_nid2obj(NID_pkcs9_contentType), V_ASN1_OBJECT);
  const auto* digest =
      attribute<ASN1_STRING>(info, OBJ_nid2obj(NID_pkcs9_messageDigest), V_ASN1_OCTET_STRING);
  if (digest == nullptr || OBJ_obj2nid(type) != NID_pkcs7_data) return std::nullopt;
  if (CMS_SignerInfo_verify(info) != 1) return std::nullopt;
  return bytes_of(digest);
}

std::optional<double> signing_time(CMS_SignerInfo* info) {
  for (const int type : {V_ASN1_UTCTIME, V_ASN1_GENERALIZEDTIME}) {
    const auto* time = attribute<ASN1_TIME>(info, OBJ_nid2obj(NID_pkcs9_signingTime), type);
    std::tm fields{};
    if (time != nullptr && ASN1_TIME_to_tm(time, &fields) == 1) return timegm(&fields);
  }
  return std::nullopt;
}

std::optional<uint64_t> as_version(const ASN1_TYPE* value) {
  uint64_t version = 0;
  if (ASN1_TYPE_get(value) != V_ASN1_INTEGER) return std::nullopt;
  if (ASN1_INTEGER_get_uint64(&version, value->value.integer) != 1) return std::nullopt;
  return version <= kMaxSafeInteger ? std::optional(version) : std::nullopt;
}

// Reads every value of every version attribute, so that a second one cannot go unnoticed.
void read_version(CMS_SignerInfo* info, SignerReport& report) {
  std::set<std::optional<uint64_t>> stated;
  for (const char* name : {kVersionOid, kLegacyVersionOid}) {
    const Oid oid(check(OBJ_txt2obj(name, 1)));
    for (int at = -1; (at = CMS_signed_get_attr_by_OBJ(info, oid.get(), at)) >= 0;) {
      X509_ATTRIBUTE* values = CMS_signed_get_attr(info, at);
      for (int i = 0; i < X509_ATTRIBUTE_count(values); i++)
        stated.insert(as_version(X509_ATTRIBUTE_get0_type(values, i)));
    }
  }
  if (stated.count(std::nullopt) > 0)
    report.version_problem = "a version that is not a whole number from 0 to 2^53 - 1";
  else if (stated.size() > 1)
    report.version_problem = "several different versions";
  else if (!stated.empty())
    report.version = *stated.begin();
}

SignerReport examine_signer(CMS_SignerInfo* info, CMS_ContentInfo* cms, const Trust* trust,
                            time_t at) {
  EVP_PKEY* key = nullptr;
  X509* certificate = nullptr;
  X509_ALGOR* digest = nullptr;
  X509_ALGOR* scheme = nullptr;
  CMS_SignerInfo_get0_algs(info, &key, &certificate, &digest, &scheme);

  SignerReport report;
  report.digest_algorithm = name_of(digest);
  report.is_pss = OBJ_obj2nid(scheme->algorithm) == NID_rsassaPss;
  report.signature = bytes_of(CMS_SignerInfo_get0_signature(info));
  report.has_attributes = CMS_signed_get_attr_count(info) >= 0;
  report.signed_at = signing_time(info);
  read_version(info, report);
  if (certificate == nullptr || key == nullptr) return report;

  report.certificate = to_der(i2d_X509, certificate);
  report.content_digest = content_digest(info);
  if (trust != nullptr) report.fault = trust->judge(certificate, cms, at);
  return report;
}

}  // namespace

SignatureReport examine(const Bytes& der, const Trust* trust, time_t at) {
  const auto cms = from_der<Cms>(d2i_CMS_ContentInfo, der);
  if (OBJ_obj2nid(CMS_get0_type(cms.get())) != NID_pkcs7_signed)
    throw std::runtime_error("it is another kind of CMS message");
  if (OBJ_obj2nid(CMS_get0_eContentType(cms.get())) != NID_pkcs7_data)
    throw std::runtime_error("what it signs is not plain data");
  STACK_OF(CMS_SignerInfo)* infos = CMS_get0_SignerInfos(cms.get());
  if (sk_CMS_SignerInfo_num(infos) > kMaxSigners)
    throw std::runtime_error("it has over " + std::to_string(kMaxSigners) + " signers");

  CMS_set1_signers_certs(cms.get(), trust != nullptr ? trust->anchors() : nullptr, 0);
  SignatureReport report;
  for (int i = 0; i < sk_CMS_SignerInfo_num(infos); i++)
    report.signers.push_back(
        examine_signer(sk_CMS_SignerInfo_value(infos, i), cms.get(), trust, at));
  if (report.signers.empty())
    report.certificates = ders_of(Certificates(CMS_get1_certs(cms.get())).get());
  return report;
}

}  // namespace signing

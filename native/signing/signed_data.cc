// Implements signed_data.h. Start at check_signed_data(), at the end of the file.

#include "signed_data.h"

#include <openssl/core_names.h>

#include <algorithm>
#include <array>
#include <set>

namespace signing {
namespace {

// Each signer costs a search for a path, so their number is limited. MAX_SIGNERS in
// lib/signing/verify/signature.ts must agree.
constexpr size_t kMaxSigners = 64;
constexpr uint64_t kMaxSafeInteger = (uint64_t{1} << 53) - 1;

// A signed attribute's value, if the attribute is there once and has one value of that type.
template <typename T>
const T* attribute(CMS_SignerInfo* info, const ASN1_OBJECT* oid, int type) {
  constexpr int kOnlyIfUnique = -3;
  return static_cast<const T*>(CMS_signed_get0_data_by_OBJ(info, oid, kOnlyIfUnique, type));
}

// The digest that the signer states, if its signature over the attributes holds.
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

// Returns bytes that are equal for all certificates of one key, so that it counts as one signer.
// One RSA modulus can be certified as an RSA key and as an RSA-PSS key, and one point in several
// encodings, so neither the type nor the DER of a key identifies it.
Bytes key_identity(const EVP_PKEY* key) {
  for (const char* name : {OSSL_PKEY_PARAM_RSA_N, OSSL_PKEY_PARAM_EC_PUB_X}) {
    BIGNUM* found = nullptr;
    if (EVP_PKEY_get_bn_param(key, name, &found) != 1) continue;
    const Owned<BIGNUM, BN_free> number(found);
    Bytes bytes(BN_num_bytes(found));
    BN_bn2bin(found, bytes.data());
    return bytes;
  }
  return {};
}

// Names a signature algorithm that cannot be checked, whose failure would look like tampering.
std::optional<std::string> unsupported_scheme(const X509_ALGOR* scheme, const X509_ALGOR* digest,
                                              bool has_attributes) {
  const int nid = OBJ_obj2nid(scheme->algorithm);
  if (nid == NID_rsassaPss) {
    const auto [hash, mask_hash] = pss_digests(scheme);
    if (hash != OBJ_obj2nid(digest->algorithm)) return "RSA-PSS with two different digests";
    if (mask_hash == NID_undef) return "RSA-PSS with a mask other than MGF1";
    // Node checks these signatures, and has no setting for the mask's digest.
    if (mask_hash != hash && !has_attributes)
      return "RSA-PSS with another digest for its mask and no signed attributes";
    return std::nullopt;
  }
  int key_type = nid;
  OBJ_find_sigid_algs(nid, nullptr, &key_type);
  if (key_type == NID_rsaEncryption || key_type == NID_X9_62_id_ecPublicKey) return std::nullopt;
  return name_of(scheme->algorithm);
}

const char* reason_name(Reason reason) {
  constexpr std::array kNames{"untrusted",     "unsupported",   "weak",
                              "wrong-purpose", "not-yet-valid", "expired",
                              "no-crl",        "revoked",       "too-large"};
  return kNames.at(static_cast<size_t>(reason));
}

// Reports on a signer as the holder of `certificate`, which is null if none was found.
SignerReport report_on(CMS_SignerInfo* info, X509* certificate, const PathResult& result = {}) {
  X509_ALGOR* digest = nullptr;
  X509_ALGOR* scheme = nullptr;
  CMS_SignerInfo_get0_algs(info, nullptr, nullptr, &digest, &scheme);

  SignerReport report;
  report.digest_algorithm = name_of(digest->algorithm);
  report.is_pss = OBJ_obj2nid(scheme->algorithm) == NID_rsassaPss;
  report.signature = bytes_of(CMS_SignerInfo_get0_signature(info));
  report.has_attributes = CMS_signed_get_attr_count(info) >= 0;
  report.signed_at = signing_time(info);
  read_version(info, report);
  report.chain = to_ders(i2d_X509, result.path);
  const auto report_fault = [](const Fault& fault) {
    return PathFault{reason_name(fault.reason), fault.detail, to_der(i2d_X509, fault.certificate)};
  };
  if (result.fault) report.fault = report_fault(*result.fault);
  for (const Fault& warning : result.warnings) report.crl_warnings.push_back(report_fault(warning));
  if (certificate == nullptr) return report;

  report.certificate = to_der(i2d_X509, certificate);
  if (const EVP_PKEY* key = X509_get0_pubkey(certificate)) {
    CMS_SignerInfo_set1_signer_cert(info, certificate);
    report.key_identity = key_identity(key);
    report.content_digest = content_digest(info);
  }
  if (!report.content_digest)
    report.unsupported_scheme = unsupported_scheme(scheme, digest, report.has_attributes);
  return report;
}

// Those of `certificates` that the signer's identifier matches.
CertificateList certificates_of_signer(CMS_SignerInfo* info, const CertificateList& certificates) {
  CertificateList named;
  for (X509* certificate : certificates)
    if (CMS_SignerInfo_cert_cmp(info, certificate) == 0) named.push_back(certificate);
  return named;
}

X509* first_of(const CertificateList& list) { return list.empty() ? nullptr : list.front(); }

// Searches for one signer's path. A key identifier matches every certificate of that key, so each
// is tried until one passes. If none does, the fault that comes last in Reason is reported.
SignerReport check_signer(CMS_SignerInfo* info, const CertificateList& embedded,
                          PathFinder& finder) {
  std::optional<std::pair<Reason, SignerReport>> best;
  for (X509* certificate : certificates_of_signer(info, finder.connected_certificates())) {
    finder.budget().spend_signatures(1);
    const PathResult result = finder.find_path(certificate);
    SignerReport report = report_on(info, certificate, result);
    if (!result.fault && (report.content_digest || !report.has_attributes)) return report;
    const Reason reason = result.fault ? result.fault->reason : Reason::kUntrusted;
    if (!best || reason > best->first) best = {reason, std::move(report)};
  }
  if (best) return best->second;

  X509* untrusted = first_of(certificates_of_signer(info, embedded));
  if (untrusted == nullptr) return report_on(info, nullptr);
  return report_on(info, untrusted, {{}, finder.explain_untrusted(untrusted)});
}

// Checks each signer. Once the work budget runs out, the rest are refused as too large.
std::vector<SignerReport> check_signers(const std::vector<CMS_SignerInfo*>& infos,
                                        const CertificateList& embedded, const CrlList& crls,
                                        const TrustStore& trust, time_t at) {
  std::vector<SignerReport> reports;
  try {
    PathFinder finder(trust, embedded, crls, at);
    for (CMS_SignerInfo* info : infos) reports.push_back(check_signer(info, embedded, finder));
  } catch (const BudgetExceeded& error) {
    while (reports.size() < infos.size()) {
      CMS_SignerInfo* info = infos[reports.size()];
      X509* certificate = first_of(certificates_of_signer(info, embedded));
      if (certificate == nullptr)
        certificate = first_of(certificates_of_signer(info, trust.anchors()));
      PathResult result;
      if (certificate != nullptr) result.fault = {Reason::kTooLarge, error.what(), certificate};
      reports.push_back(report_on(info, certificate, result));
    }
  }
  return reports;
}

}  // namespace

SignatureReport check_signed_data(const Bytes& der, const TrustStore* trust, time_t at) {
  const auto cms = from_der<Cms>(d2i_CMS_ContentInfo, der);
  if (OBJ_obj2nid(CMS_get0_type(cms.get())) != NID_pkcs7_signed)
    throw std::runtime_error("it is another kind of CMS message");
  SignatureReport report;
  if (const ASN1_OBJECT* type = CMS_get0_eContentType(cms.get());
      OBJ_obj2nid(type) != NID_pkcs7_data) {
    report.unsupported_content = name_of(type);
    return report;
  }
  const auto infos = items_of<CMS_SignerInfo>(CMS_get0_SignerInfos(cms.get()));
  // The caller sees from the count that there are too many, and no path is searched for.
  if (infos.size() > kMaxSigners) {
    report.signers.resize(kMaxSigners + 1);
    return report;
  }

  const Certificates owned_certificates(CMS_get1_certs(cms.get()));
  const Crls owned_crls(CMS_get1_crls(cms.get()));
  const auto certificates = items_of<X509>(owned_certificates.get());
  const auto crls = items_of<X509_CRL>(owned_crls.get());

  if (infos.empty()) {
    report.certificates = to_ders(i2d_X509, certificates);
    report.crls = to_ders(i2d_X509_CRL, crls);
  } else if (trust != nullptr) {
    report.signers = check_signers(infos, certificates, crls, *trust, at);
  } else {
    for (CMS_SignerInfo* info : infos)
      report.signers.push_back(
          report_on(info, first_of(certificates_of_signer(info, certificates))));
  }
  return report;
}

}  // namespace signing

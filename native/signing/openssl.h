// OpenSSL's objects as owned values. The library itself is the copy inside the node executable.
#pragma once

#include <openssl/cms.h>
#include <openssl/err.h>
#include <openssl/x509v3.h>

#include <array>
#include <cstdint>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

namespace signing {

using Bytes = std::vector<uint8_t>;

// The signed attribute that holds an update's version, an INTEGER. It is a UUID cut into small
// arcs, under the arc that Microsoft offers to anyone for that purpose.
constexpr const char* kVersionOid =
    "1.2.840.113556.1.8000.2554.3071.65401.18129.16551.43997.6619017.7688609";

// The same UUID as one arc, which release 1.1 wrote. It is read but never written, because GnuTLS
// and Go reject a signature with so large an arc.
constexpr const char* kLegacyVersionOid = "2.25.15950725275533972557399051468992237985";

template <typename T, void (*Free)(T*)>
struct Deleter {
  void operator()(T* object) const { Free(object); }
};

template <typename T, void (*Free)(T*)>
using Owned = std::unique_ptr<T, Deleter<T, Free>>;

inline void free_certificates(STACK_OF(X509) * list) { sk_X509_pop_free(list, X509_free); }
inline void free_crls(STACK_OF(X509_CRL) * list) { sk_X509_CRL_pop_free(list, X509_CRL_free); }

using Certificate = Owned<X509, X509_free>;
using Certificates = Owned<STACK_OF(X509), free_certificates>;
using Crl = Owned<X509_CRL, X509_CRL_free>;
using Crls = Owned<STACK_OF(X509_CRL), free_crls>;
using Cms = Owned<CMS_ContentInfo, CMS_ContentInfo_free>;
using Key = Owned<EVP_PKEY, EVP_PKEY_free>;
using Oid = Owned<ASN1_OBJECT, ASN1_OBJECT_free>;

// Node would take an error left on the thread's queue for one of its own.
struct ErrorQueueScope {
  ErrorQueueScope() { ERR_clear_error(); }
  ~ErrorQueueScope() { ERR_clear_error(); }
};

// Throws the first error on the queue. check() calls it for a result that means failure.
[[noreturn]] inline void fail() {
  const char* reason = ERR_reason_error_string(ERR_peek_error());
  throw std::runtime_error(reason != nullptr ? reason : "OpenSSL gave no reason");
}

inline int check(int result) {
  if (result <= 0) fail();
  return result;
}

template <typename T>
T* check(T* object) {
  if (object == nullptr) fail();
  return object;
}

template <typename Pointer, typename Reader>
Pointer from_der(Reader read, const Bytes& der) {
  const uint8_t* next = der.data();
  return Pointer(check(read(nullptr, &next, static_cast<long>(der.size()))));
}

template <typename Writer, typename T>
Bytes to_der(Writer write, T* object) {
  Bytes der(check(write(object, nullptr)));
  uint8_t* next = der.data();
  check(write(object, &next));
  return der;
}

inline Bytes bytes_of(const ASN1_STRING* string) {
  const uint8_t* start = ASN1_STRING_get0_data(string);
  return {start, start + ASN1_STRING_length(string)};
}

inline std::vector<Bytes> ders_of(const STACK_OF(X509) * list) {
  if (list == nullptr) return {};
  std::vector<Bytes> ders(sk_X509_num(list));
  for (int i = 0; i < sk_X509_num(list); i++) ders[i] = to_der(i2d_X509, sk_X509_value(list, i));
  return ders;
}

// OpenSSL's name for an OID, or else its numbers.
inline std::string name_of(const ASN1_OBJECT* oid) {
  std::array<char, 128> name{};
  OBJ_obj2txt(name.data(), name.size(), oid, 0);
  return name.data();
}

// The digests that an RSA-PSS algorithm names: for the message, and for the mask. Each is NID_undef
// if it cannot be read, and SHA-1 if it is left out (RFC 4055, section 3.1).
inline std::pair<int, int> pss_digests(const X509_ALGOR* algorithm) {
  const Owned<RSA_PSS_PARAMS, RSA_PSS_PARAMS_free> pss(static_cast<RSA_PSS_PARAMS*>(
      ASN1_TYPE_unpack_sequence(ASN1_ITEM_rptr(RSA_PSS_PARAMS), algorithm->parameter)));
  if (!pss) return {NID_undef, NID_undef};
  const X509_ALGOR* hash = pss->hashAlgorithm;
  const X509_ALGOR* mask = pss->maskGenAlgorithm;
  const int digest = hash != nullptr ? OBJ_obj2nid(hash->algorithm) : NID_sha1;
  if (mask == nullptr) return {digest, NID_sha1};
  const Owned<X509_ALGOR, X509_ALGOR_free> mask_hash(static_cast<X509_ALGOR*>(
      ASN1_TYPE_unpack_sequence(ASN1_ITEM_rptr(X509_ALGOR), mask->parameter)));
  const bool is_mgf1 = OBJ_obj2nid(mask->algorithm) == NID_mgf1 && mask_hash;
  return {digest, is_mgf1 ? OBJ_obj2nid(mask_hash->algorithm) : NID_undef};
}

inline Oid version_oid() { return Oid(check(OBJ_txt2obj(kVersionOid, 1))); }

}  // namespace signing

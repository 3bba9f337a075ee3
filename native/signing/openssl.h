// What the whole addon needs to call OpenSSL: owning pointers, error checks and DER conversion.
// The library itself is the copy inside the node executable.
#pragma once

#include <openssl/cms.h>
#include <openssl/err.h>
#include <openssl/x509v3.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

namespace signing {

using Bytes = std::vector<uint8_t>;

// A CMS signature or a certificate request that is being made.
struct Composed {
  Bytes to_be_signed;  // what the key must hash and sign
  Bytes der;           // the whole structure, with the signature that was given
};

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

// Empties this thread's OpenSSL error queue on entry and on exit. Node shares the queue, and would
// report an error that was left there as the failure of its own next call.
struct ErrorQueueScope {
  ErrorQueueScope() { ERR_clear_error(); }
  ~ErrorQueueScope() { ERR_clear_error(); }
};

// Throws std::runtime_error with the first error on OpenSSL's queue.
[[noreturn]] inline void fail() {
  const char* reason = ERR_reason_error_string(ERR_peek_error());
  throw std::runtime_error(reason != nullptr ? reason : "OpenSSL gave no reason");
}

// Both forms of check() return the result of an OpenSSL call, or throw if it means failure.
inline int check(int result) {
  if (result <= 0) fail();
  return result;
}

template <typename T>
T* check(T* object) {
  if (object == nullptr) fail();
  return object;
}

// Parses DER with one of OpenSSL's d2i functions. Returns null on failure.
template <typename Pointer, typename Reader>
Pointer try_der(Reader read, const Bytes& der) {
  const uint8_t* next = der.data();
  return Pointer(read(nullptr, &next, static_cast<long>(der.size())));
}

// Like try_der(), but throws on failure.
template <typename Pointer, typename Reader>
Pointer from_der(Reader read, const Bytes& der) {
  return Pointer(check(try_der<Pointer>(read, der).release()));
}

// Encodes an object with one of OpenSSL's i2d functions.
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

// The items of an OpenSSL stack, which may be null.
template <typename Item, typename Stack>
std::vector<Item*> items_of(const Stack* stack) {
  const auto* untyped = reinterpret_cast<const OPENSSL_STACK*>(stack);
  std::vector<Item*> items(std::max(0, OPENSSL_sk_num(untyped)));
  for (size_t i = 0; i < items.size(); i++)
    items[i] = static_cast<Item*>(OPENSSL_sk_value(untyped, static_cast<int>(i)));
  return items;
}

// The DER of each object. `write` is an i2d function.
template <typename Writer, typename T>
std::vector<Bytes> to_ders(Writer write, const std::vector<T*>& objects) {
  std::vector<Bytes> ders;
  ders.reserve(objects.size());
  for (T* object : objects) ders.push_back(to_der(write, object));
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

}  // namespace signing

// Implements request.h, with OpenSSL's X509_REQ.

#include "request.h"

namespace signing {
namespace {

using Name = Owned<X509_NAME, X509_NAME_free>;

void free_extensions(STACK_OF(X509_EXTENSION) * list) {
  sk_X509_EXTENSION_pop_free(list, X509_EXTENSION_free);
}

void add_attribute(X509_NAME* name, const NameAttribute& attribute) {
  const Oid type(OBJ_txt2obj(attribute.type.c_str(), 0));
  if (!type) throw std::runtime_error("there is no such attribute");
  int string_type = MBSTRING_UTF8;
  Bytes content = attribute.value;
  if (attribute.is_der) {
    const auto string = from_der<Owned<ASN1_STRING, ASN1_STRING_free>>(d2i_ASN1_PRINTABLE, content);
    if (to_der(i2d_ASN1_PRINTABLE, string.get()) != content)
      throw std::runtime_error("its hex digits are not one DER string");
    string_type = ASN1_STRING_type(string.get());
    content = bytes_of(string.get());
  }
  constexpr int kAtEnd = -1;
  constexpr int kLastRdn = -1;
  constexpr int kNewRdn = 0;
  check(X509_NAME_add_entry_by_OBJ(name, type.get(), string_type, content.data(),
                                   static_cast<int>(content.size()), kAtEnd,
                                   attribute.joins_previous ? kLastRdn : kNewRdn));
}

void add_code_signing(X509_REQ* request) {
  const Owned<STACK_OF(X509_EXTENSION), free_extensions> extensions(
      check(sk_X509_EXTENSION_new_reserve(nullptr, 2)));
  for (const auto& [nid, value] : {std::pair{NID_key_usage, "critical,digitalSignature"},
                                   std::pair{NID_ext_key_usage, "codeSigning"}}) {
    sk_X509_EXTENSION_push(extensions.get(),
                           check(X509V3_EXT_nconf_nid(nullptr, nullptr, nid, value)));
  }
  check(X509_REQ_add_extensions(request, extensions.get()));
}

void set_signature(X509_REQ* request, const EVP_PKEY* key, const EVP_MD* digest,
                   const Bytes& signature) {
  const int key_type = EVP_PKEY_get_base_id(key);
  int scheme = NID_undef;
  check(OBJ_find_sigid_by_algs(&scheme, EVP_MD_get_type(digest), key_type));
  const Owned<X509_ALGOR, X509_ALGOR_free> algorithm(check(X509_ALGOR_new()));
  check(X509_ALGOR_set0(algorithm.get(), OBJ_nid2obj(scheme),
                        key_type == EVP_PKEY_RSA ? V_ASN1_NULL : V_ASN1_UNDEF, nullptr));
  check(X509_REQ_set1_signature_algo(request, algorithm.get()));

  // A BIT STRING that was not parsed would lose its trailing zero bits when written.
  Bytes content{0};
  content.insert(content.end(), signature.begin(), signature.end());
  const Owned<ASN1_STRING, ASN1_STRING_free> octets(check(ASN1_OCTET_STRING_new()));
  check(ASN1_STRING_set(octets.get(), content.data(), static_cast<int>(content.size())));
  Bytes der = to_der(i2d_ASN1_OCTET_STRING, octets.get());
  der[0] = V_ASN1_BIT_STRING;
  using BitString = Owned<ASN1_BIT_STRING, ASN1_BIT_STRING_free>;
  X509_REQ_set0_signature(request, from_der<BitString>(d2i_ASN1_BIT_STRING, der).release());
}

}  // namespace

Bytes encode_name(const std::vector<NameAttribute>& attributes) {
  const Name name(check(X509_NAME_new()));
  Bytes der;
  for (const NameAttribute& attribute : attributes) {
    try {
      add_attribute(name.get(), attribute);
      // Encoding finds a string that is not valid for its type.
      der = to_der(i2d_X509_NAME, name.get());
    } catch (const std::runtime_error& error) {
      throw std::runtime_error(attribute.type + ": " + error.what());
    }
  }
  return der;
}

Composed encode_request(const Bytes& subject, const Bytes& public_key, const std::string& digest,
                        const Bytes& signature) {
  const Owned<X509_REQ, X509_REQ_free> request(check(X509_REQ_new()));
  const auto key = from_der<Key>(d2i_PUBKEY, public_key);
  check(X509_REQ_set_subject_name(request.get(), from_der<Name>(d2i_X509_NAME, subject).get()));
  check(X509_REQ_set_pubkey(request.get(), key.get()));
  add_code_signing(request.get());
  set_signature(request.get(), key.get(), check(EVP_get_digestbyname(digest.c_str())), signature);
  return {to_der(i2d_re_X509_REQ_tbs, request.get()), to_der(i2d_X509_REQ, request.get())};
}

}  // namespace signing

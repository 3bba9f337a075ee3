#include "formats.h"

#include <openssl/pkcs12.h>
#include <openssl/provider.h>

#include <algorithm>

namespace signing {
namespace {

// No key, certificate or signature is smaller. It bounds the number of values in a file.
constexpr int kMinValueBytes = 32;

using Pkcs12 = Owned<PKCS12, PKCS12_free>;

void unload(OSSL_PROVIDER* provider) { OSSL_PROVIDER_unload(provider); }

// Windows and OpenSSL 1 encrypt PKCS#12 files with RC2. This lends the calling thread such old
// ciphers, where Node has them, and leaves the rest of the process without.
class LegacyCiphers {
 public:
  LegacyCiphers() = default;
  LegacyCiphers(const LegacyCiphers&) = delete;
  LegacyCiphers& operator=(const LegacyCiphers&) = delete;
  ~LegacyCiphers() { OSSL_LIB_CTX_set0_default(previous_); }

 private:
  Owned<OSSL_LIB_CTX, OSSL_LIB_CTX_free> context_{check(OSSL_LIB_CTX_new())};
  Owned<OSSL_PROVIDER, unload> usual_{OSSL_PROVIDER_load(context_.get(), "default")};
  Owned<OSSL_PROVIDER, unload> legacy_{OSSL_PROVIDER_load(context_.get(), "legacy")};
  OSSL_LIB_CTX* previous_ = OSSL_LIB_CTX_set0_default(context_.get());
};

bool is_space(uint8_t byte) { return byte == ' ' || byte == '\n' || byte == '\r' || byte == '\t'; }

}  // namespace

std::vector<Bytes> split_der(const Bytes& bytes) {
  std::vector<Bytes> values;
  const uint8_t* end = bytes.data() + bytes.size();
  for (const uint8_t* next = bytes.data(); !std::all_of(next, end, is_space);) {
    const uint8_t* start = next;
    const Owned<ASN1_TYPE, ASN1_TYPE_free> value(check(d2i_ASN1_TYPE(nullptr, &next, end - next)));
    if (next - start < kMinValueBytes) throw std::runtime_error("a value is too short");
    values.emplace_back(start, next);
  }
  return values;
}

bool is_pkcs12(const Bytes& der) {
  const uint8_t* next = der.data();
  return Pkcs12(d2i_PKCS12(nullptr, &next, static_cast<long>(der.size()))) != nullptr;
}

std::optional<KeyStore> open_pkcs12(const Bytes& der, const Bytes& passphrase) {
  const LegacyCiphers legacy;
  ERR_clear_error();
  const auto file = from_der<Pkcs12>(d2i_PKCS12, der);
  const std::string text(passphrase.begin(), passphrase.end());
  EVP_PKEY* found_key = nullptr;
  STACK_OF(X509)* found_certificates = nullptr;
  if (PKCS12_parse(file.get(), text.c_str(), &found_key, nullptr, &found_certificates) != 1) {
    const bool has_mac = PKCS12_mac_present(file.get()) == 1;
    if (has_mac && ERR_GET_REASON(ERR_peek_last_error()) != PKCS12_R_MAC_VERIFY_FAILURE) fail();
    return std::nullopt;
  }
  const Key key(found_key);
  const Certificates certificates(found_certificates);
  if (!key) throw std::runtime_error("it holds no private key");
  const Owned<PKCS8_PRIV_KEY_INFO, PKCS8_PRIV_KEY_INFO_free> info(check(EVP_PKEY2PKCS8(key.get())));
  return KeyStore{to_der(i2d_PKCS8_PRIV_KEY_INFO, info.get()), ders_of(certificates.get())};
}

Bytes encode_ecdsa(const Bytes& pair) {
  const int half = static_cast<int>(pair.size() / 2);
  const Owned<ECDSA_SIG, ECDSA_SIG_free> signature(check(ECDSA_SIG_new()));
  check(ECDSA_SIG_set0(signature.get(), BN_bin2bn(pair.data(), half, nullptr),
                       BN_bin2bn(pair.data() + half, half, nullptr)));
  return to_der(i2d_ECDSA_SIG, signature.get());
}

}  // namespace signing

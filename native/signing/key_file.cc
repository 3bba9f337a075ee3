// Implements key_file.h, with OpenSSL's PKCS#12 and password-based encryption functions.

#include "key_file.h"

#include <openssl/pkcs12.h>
#include <openssl/provider.h>

#include <algorithm>
#include <array>

namespace signing {
namespace {

void unload(OSSL_PROVIDER* provider) { OSSL_PROVIDER_unload(provider); }
void free_safes(STACK_OF(PKCS7) * list) { sk_PKCS7_pop_free(list, PKCS7_free); }
void free_bags(STACK_OF(PKCS12_SAFEBAG) * list) {
  sk_PKCS12_SAFEBAG_pop_free(list, PKCS12_SAFEBAG_free);
}

using Pkcs12 = Owned<PKCS12, PKCS12_free>;
using Bags = Owned<STACK_OF(PKCS12_SAFEBAG), free_bags>;
using PlainKey = Owned<PKCS8_PRIV_KEY_INFO, PKCS8_PRIV_KEY_INFO_free>;
using EncryptedKey = Owned<X509_SIG, X509_SIG_free>;
using CipherContext = Owned<EVP_CIPHER_CTX, EVP_CIPHER_CTX_free>;

// Windows and OpenSSL 1 encrypt keys with RC2 and DES. This lends the calling thread such old
// ciphers, where Node has them, and leaves the rest of the process without.
class LegacyCiphers {
 public:
  LegacyCiphers() { ERR_clear_error(); }
  LegacyCiphers(const LegacyCiphers&) = delete;
  LegacyCiphers& operator=(const LegacyCiphers&) = delete;
  ~LegacyCiphers() { OSSL_LIB_CTX_set0_default(previous_); }

 private:
  Owned<OSSL_LIB_CTX, OSSL_LIB_CTX_free> context_{check(OSSL_LIB_CTX_new())};
  Owned<OSSL_PROVIDER, unload> usual_{OSSL_PROVIDER_load(context_.get(), "default")};
  Owned<OSSL_PROVIDER, unload> legacy_{OSSL_PROVIDER_load(context_.get(), "legacy")};
  OSSL_LIB_CTX* previous_ = OSSL_LIB_CTX_set0_default(context_.get());
};

template <typename T>
T* parameters_of(const X509_ALGOR* algorithm, int nid, const ASN1_ITEM* type) {
  if (OBJ_obj2nid(algorithm->algorithm) != nid) return nullptr;
  return static_cast<T*>(ASN1_TYPE_unpack_sequence(type, algorithm->parameter));
}

// PBES2 (RFC 8018) is only a frame, so this names the cipher and the key derivation inside it.
std::string describe_encryption(const X509_ALGOR* algorithm) {
  const Owned<PBE2PARAM, PBE2PARAM_free> pbes2(
      parameters_of<PBE2PARAM>(algorithm, NID_pbes2, ASN1_ITEM_rptr(PBE2PARAM)));
  if (!pbes2) return name_of(algorithm->algorithm);
  const Owned<PBKDF2PARAM, PBKDF2PARAM_free> pbkdf2(
      parameters_of<PBKDF2PARAM>(pbes2->keyfunc, NID_id_pbkdf2, ASN1_ITEM_rptr(PBKDF2PARAM)));
  const X509_ALGOR* derivation = pbkdf2 && pbkdf2->prf != nullptr ? pbkdf2->prf : pbes2->keyfunc;
  return name_of(pbes2->encryption->algorithm) + " with " + name_of(derivation->algorithm);
}

// Calls `attempt(text, length)` with each passphrase until one succeeds. Writers of PKCS#12 differ
// on whether an empty passphrase is an empty string or none at all, so both are tried.
template <typename Attempt>
bool try_each(const std::vector<Bytes>& passphrases, Attempt attempt) {
  return std::any_of(passphrases.begin(), passphrases.end(), [&](const Bytes& passphrase) {
    ERR_clear_error();
    if (passphrase.empty()) return attempt("", 0) || attempt(nullptr, 0);
    return attempt(reinterpret_cast<const char*>(passphrase.data()),
                   static_cast<int>(passphrase.size()));
  });
}

// Returns nothing if the padding is bad, as it nearly always is under a wrong key.
std::optional<Bytes> run_cipher(EVP_CIPHER_CTX* context, const Bytes& encrypted) {
  const int size = static_cast<int>(encrypted.size());
  if (size % EVP_CIPHER_CTX_get_block_size(context) != 0)
    throw std::runtime_error("its encrypted part is cut short");
  Bytes plain(encrypted.size() + EVP_MAX_BLOCK_LENGTH);
  int first = 0;
  int last = 0;
  if (EVP_CipherUpdate(context, plain.data(), &first, encrypted.data(), size) != 1 ||
      EVP_CipherFinal_ex(context, plain.data() + first, &last) != 1)
    return std::nullopt;
  plain.resize(first + last);
  return plain;
}

// Decrypts and parses one value. Returns null if no passphrase gives a value that `read` accepts.
template <typename Pointer, typename Reader>
Pointer decrypt(Reader read, const X509_ALGOR* algorithm, const ASN1_OCTET_STRING* encrypted,
                const std::vector<Bytes>& passphrases) {
  if (encrypted == nullptr) throw std::runtime_error("its encrypted part is missing");
  Pointer value;
  try_each(passphrases, [&](const char* text, int length) {
    const CipherContext context(check(EVP_CIPHER_CTX_new()));
    // Setting up a cipher succeeds with any passphrase, so a failure lies with the algorithm.
    if (EVP_PBE_CipherInit(algorithm->algorithm, text, length, algorithm->parameter, context.get(),
                           0) != 1 ||
        EVP_CIPHER_CTX_get_mode(context.get()) == EVP_CIPH_GCM_MODE)
      throw Unsupported("the encryption " + describe_encryption(algorithm));
    if (auto plain = run_cipher(context.get(), bytes_of(encrypted))) {
      value = try_der<Pointer>(read, *plain);
      OPENSSL_cleanse(plain->data(), plain->size());
    }
    return value != nullptr;
  });
  return value;
}

std::optional<Bytes> decrypt_key(const X509_SIG* key, const std::vector<Bytes>& passphrases) {
  const X509_ALGOR* algorithm = nullptr;
  const ASN1_OCTET_STRING* encrypted = nullptr;
  X509_SIG_get0(key, &algorithm, &encrypted);
  const auto plain = decrypt<PlainKey>(d2i_PKCS8_PRIV_KEY_INFO, algorithm, encrypted, passphrases);
  if (!plain) return std::nullopt;
  return to_der(i2d_PKCS8_PRIV_KEY_INFO, plain.get());
}

bool mac_fits(PKCS12* file, const std::vector<Bytes>& passphrases) {
  return try_each(passphrases, [file](const char* text, int length) {
    if (PKCS12_verify_mac(file, text, length) == 1) return true;
    if (ERR_GET_REASON(ERR_peek_last_error()) != PKCS12_R_MAC_GENERATION_ERROR) return false;
    const X509_ALGOR* algorithm = nullptr;
    PKCS12_get0_mac(nullptr, &algorithm, nullptr, nullptr, file);
    throw Unsupported("the MAC " + name_of(algorithm->algorithm));
  });
}

STACK_OF(PKCS12_SAFEBAG) * parse_bags(void* /*reuse*/, const uint8_t** next, long size) {
  return reinterpret_cast<STACK_OF(PKCS12_SAFEBAG)*>(
      ASN1_item_d2i(nullptr, next, size, ASN1_ITEM_rptr(PKCS12_SAFEBAGS)));
}

// PKCS12_parse() stops at the first key, and needs a MAC, so this walks the file itself.
class Pkcs12Reader {
 public:
  Pkcs12Reader(const std::vector<Bytes>& passphrases, Pkcs12Contents& contents)
      : passphrases_(passphrases), contents_(contents) {}

  void read_safe(PKCS7* safe) {
    if (safe->d.ptr == nullptr) throw std::runtime_error("a part of it is empty");
    if (PKCS7_type_is_data(safe)) {
      read_bags(Bags(check(PKCS12_unpack_p7data(safe))).get());
    } else if (PKCS7_type_is_encrypted(safe)) {
      const PKCS7_ENC_CONTENT* part = safe->d.encrypted->enc_data;
      const auto bags = decrypt<Bags>(parse_bags, part->algorithm, part->enc_data, passphrases_);
      count(bags != nullptr);
      if (bags) read_bags(bags.get());
    } else {
      throw Unsupported("a part of the type " + name_of(safe->type));
    }
  }

 private:
  void count(bool is_decrypted) {
    (is_decrypted ? contents_.decrypted_parts : contents_.locked_parts)++;
  }

  // NOLINTNEXTLINE(misc-no-recursion): OpenSSL's parser has already limited the depth.
  void read_bags(const STACK_OF(PKCS12_SAFEBAG) * bags) {
    for (int i = 0; i < sk_PKCS12_SAFEBAG_num(bags); i++) {
      const PKCS12_SAFEBAG* bag = sk_PKCS12_SAFEBAG_value(bags, i);
      switch (PKCS12_SAFEBAG_get_nid(bag)) {
        case NID_keyBag:
          contents_.keys.push_back(to_der(i2d_PKCS8_PRIV_KEY_INFO, PKCS12_SAFEBAG_get0_p8inf(bag)));
          break;
        case NID_pkcs8ShroudedKeyBag: {
          const auto key = decrypt_key(PKCS12_SAFEBAG_get0_pkcs8(bag), passphrases_);
          count(key.has_value());
          if (key) contents_.keys.push_back(*key);
          break;
        }
        case NID_certBag: {
          if (PKCS12_SAFEBAG_get_bag_nid(bag) != NID_x509Certificate)
            throw Unsupported("a certificate that is not X.509");
          const Certificate certificate(check(PKCS12_SAFEBAG_get1_cert(bag)));
          contents_.certificates.push_back(to_der(i2d_X509, certificate.get()));
          break;
        }
        case NID_safeContentsBag:
          read_bags(PKCS12_SAFEBAG_get0_safes(bag));
          break;
        default:  // CRLs and symmetric keys have no bearing on a private key.
          break;
      }
    }
  }

  const std::vector<Bytes>& passphrases_;
  Pkcs12Contents& contents_;
};

}  // namespace

std::string identify_der(const Bytes& der) {
  if (try_der<Pkcs12>(d2i_PKCS12, der)) return "pkcs12";
  if (try_der<EncryptedKey>(d2i_X509_SIG, der)) return "encrypted key";
  if (try_der<Certificate>(d2i_X509, der)) return "certificate";
  if (try_der<Key>(d2i_PUBKEY, der)) return "public key";
  if (try_der<Owned<X509_REQ, X509_REQ_free>>(d2i_X509_REQ, der)) return "certificate request";
  if (try_der<Crl>(d2i_X509_CRL, der)) return "CRL";
  if (try_der<Cms>(d2i_CMS_ContentInfo, der)) return "CMS";
  return "other";
}

std::optional<std::string> key_algorithm(const Bytes& der) {
  const auto key = try_der<PlainKey>(d2i_PKCS8_PRIV_KEY_INFO, der);
  if (!key) return std::nullopt;
  const X509_ALGOR* algorithm = nullptr;
  check(PKCS8_pkey_get0(nullptr, nullptr, nullptr, &algorithm, key.get()));
  const ASN1_TYPE* parameter = algorithm->parameter;
  const bool has_named_curve = OBJ_obj2nid(algorithm->algorithm) == NID_X9_62_id_ecPublicKey &&
                               parameter != nullptr && parameter->type == V_ASN1_OBJECT;
  return name_of(has_named_curve ? parameter->value.object : algorithm->algorithm);
}

Pkcs12Contents open_pkcs12(const Bytes& der, const std::vector<Bytes>& passphrases) {
  const LegacyCiphers legacy;
  const auto file = from_der<Pkcs12>(d2i_PKCS12, der);
  const Owned<STACK_OF(PKCS7), free_safes> safes(PKCS12_unpack_authsafes(file.get()));
  if (!safes && ERR_GET_REASON(ERR_peek_last_error()) == PKCS12_R_CONTENT_TYPE_NOT_DATA)
    throw Unsupported("a signature in place of a MAC");
  check(safes.get());

  Pkcs12Contents contents;
  contents.has_mac = PKCS12_mac_present(file.get()) == 1;
  contents.mac_fails = contents.has_mac && !mac_fits(file.get(), passphrases);
  // The empty passphrase alone is only a guess, and each further try can take half a second.
  if (contents.mac_fails && passphrases == std::vector<Bytes>(1)) return contents;
  Pkcs12Reader reader(passphrases, contents);
  for (int i = 0; i < sk_PKCS7_num(safes.get()); i++)
    reader.read_safe(sk_PKCS7_value(safes.get(), i));
  return contents;
}

std::optional<Bytes> decrypt_pkcs8(const Bytes& der, const std::vector<Bytes>& passphrases) {
  const LegacyCiphers legacy;
  return decrypt_key(from_der<EncryptedKey>(d2i_X509_SIG, der).get(), passphrases);
}

std::optional<Bytes> decrypt_traditional(const std::string& cipher, const Bytes& iv,
                                         const Bytes& encrypted,
                                         const std::vector<Bytes>& passphrases) {
  const LegacyCiphers legacy;
  const Owned<EVP_CIPHER, EVP_CIPHER_free> type(EVP_CIPHER_fetch(nullptr, cipher.c_str(), nullptr));
  if (!type || (EVP_CIPHER_get_flags(type.get()) & EVP_CIPH_FLAG_AEAD_CIPHER) != 0)
    throw Unsupported("the cipher " + cipher);
  // The start of the IV is also the salt.
  if (iv.size() < PKCS5_SALT_LEN ||
      static_cast<int>(iv.size()) != EVP_CIPHER_get_iv_length(type.get()))
    throw std::runtime_error("its IV has the wrong length");

  std::optional<Bytes> plain;
  const bool fits = try_each(passphrases, [&](const char* text, int length) {
    if (text == nullptr) return false;
    std::array<uint8_t, EVP_MAX_KEY_LENGTH> key{};
    check(EVP_BytesToKey(type.get(), EVP_md5(), iv.data(), reinterpret_cast<const uint8_t*>(text),
                         length, 1, key.data(), nullptr));
    const CipherContext context(check(EVP_CIPHER_CTX_new()));
    check(EVP_DecryptInit_ex(context.get(), type.get(), nullptr, key.data(), iv.data()));
    plain = run_cipher(context.get(), encrypted);
    return plain && try_der<Key>(d2i_AutoPrivateKey, *plain) != nullptr;
  });
  return fits ? plain : std::nullopt;
}

}  // namespace signing

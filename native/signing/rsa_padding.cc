// Only deprecated functions remove RSA padding without holding the key, which may be on a token.
#define OPENSSL_SUPPRESS_DEPRECATED

#include "rsa_padding.h"

namespace signing {

std::optional<Bytes> remove_rsa_padding(const Bytes& block, const std::optional<Oaep>& oaep) {
  Bytes message(block.size());
  const int size = static_cast<int>(block.size());
  const int length =
      oaep ? RSA_padding_check_PKCS1_OAEP_mgf1(
                 message.data(), size, block.data(), size, size, oaep->label.data(),
                 static_cast<int>(oaep->label.size()),
                 check(EVP_get_digestbyname(oaep->digest.c_str())),
                 check(EVP_get_digestbyname(oaep->mask_digest.c_str())))
           : RSA_padding_check_PKCS1_type_2(message.data(), size, block.data(), size, size);
  if (length < 0) return std::nullopt;
  message.resize(length);
  return message;
}

}  // namespace signing

// Exports the core's Blowfish cipher, for use outside containers. Its state lives in a Buffer that
// JavaScript holds. fcr.h states the contracts, and the caller must make the output large enough.

#include "arguments.h"
#include "exports.h"

namespace {

Napi::Value init_cipher(Call info) {
  Arguments args(info);
  const Bytes cipher = args.bytes();
  const unsigned accelerations = args.integer();
  const Bytes iv = args.bytes();
  const Bytes key = args.bytes();
  const fcr_cipher_params params{key.data, key.size, args.integer<fcr_chaining>(),
                                 args.integer<fcr_word_order>()};
  if (cipher.size < fcr_cipher_size() || iv.size != FCR_BLOCK_BYTES) {
    return number(info.Env(), FCR_MISUSE);
  }
  return number(info.Env(), fcr_cipher_init(cipher.data, accelerations, &params, iv.data));
}

void update_cipher(Call info) {
  Arguments args(info);
  const Bytes cipher = args.bytes();
  const auto direction = args.integer<fcr_direction>();
  const Bytes in = args.bytes();
  fcr_cipher_update(cipher.data, direction, in.data, in.size, args.bytes().data);
}

}  // namespace

void export_cipher(Napi::Env env, Napi::Object exports) {
  exports["cipherBytes"] = fcr_cipher_size();
  exports["initCipher"] = Napi::Function::New<init_cipher>(env);
  exports["updateCipher"] = Napi::Function::New<update_cipher>(env);
}

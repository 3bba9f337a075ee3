#pragma once

#include "arguments.h"

// A body format with its key, which JavaScript holds as a handle.
class Format {
 public:
  static Napi::Value make_handle(Call info) {
    const auto fields = info[0].As<Napi::Object>();
    const Bytes key = to_bytes(fields["key"]);
    Format format;
    format.format_ = {to_integer(fields["use"]),
                      to_flag(fields["hasSizePrefix"]),
                      to_integer<fcr_compression>(fields["compression"]),
                      {nullptr, key.size, to_integer<fcr_chaining>(fields["chaining"]),
                       to_integer<fcr_word_order>(fields["wordOrder"])},
                      to_flag(fields["encryptedIv"]),
                      to_integer<fcr_padding>(fields["padding"])};
    std::copy_n(key.data, std::min(key.size, sizeof format.key_), format.key_);
    return Napi::Buffer<Format>::Copy(info.Env(), &format, 1);
  }

  Format() = default;
  explicit Format(Napi::Value handle) : Format(from_handle<Format>(handle)) {}

  const fcr_body_format* get() {
    format_.cipher.key = key_;
    return &format_;
  }

 private:
  fcr_body_format format_{};
  uint8_t key_[FCR_MAX_KEY_BYTES]{};
};

// Reads a call's arguments from left to right. lib/native.ts gives their types; range checks and
// error messages live in TypeScript.
#pragma once

#include <napi.h>

#include <algorithm>
#include <initializer_list>

#include "fcr.h"

struct Bytes {
  uint8_t* data;
  size_t size;
};

class Arguments {
 public:
  explicit Arguments(const Napi::CallbackInfo& info) : info_(info) {}

  Napi::Value value() { return info_[next_++]; }
  bool flag() { return value().As<Napi::Boolean>().Value(); }
  double real() { return value().As<Napi::Number>().DoubleValue(); }

  template <typename Integer = uint32_t>
  Integer integer() {
    return static_cast<Integer>(value().As<Napi::Number>().Int64Value());
  }

  Bytes bytes() {
    auto array = value().As<Napi::Uint8Array>();
    return {array.Data(), array.ElementLength()};
  }

  // Braces evaluate in order, which these three rely on.
  fcr_header_layout layout() { return {integer(), integer(), integer<uint16_t>()}; }

  fcr_cipher_params cipher() {
    const Bytes key = bytes();
    return {key.data, key.size, integer<fcr_chaining>(), integer<fcr_word_order>()};
  }

  fcr_body_format format() {
    return {integer(), flag(), integer<fcr_compression>(),
            cipher(),  flag(), integer<fcr_padding>()};
  }

 private:
  const Napi::CallbackInfo& info_;
  size_t next_ = 0;
};

// Several numbers go back in a Float64Array: building an object costs more than a small decode.
inline void write_results(Napi::Value target, std::initializer_list<double> results) {
  auto array = target.As<Napi::Float64Array>();
  std::copy_n(results.begin(), std::min(results.size(), array.ElementLength()), array.Data());
}

template <typename Value>
Napi::Value number(const Napi::CallbackInfo& info, Value value) {
  return Napi::Number::New(info.Env(), static_cast<double>(value));
}

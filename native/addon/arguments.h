// Moves values across N-API. A value of the wrong type throws; range checks and error messages
// live in TypeScript.
#pragma once

#include <napi.h>

#include <algorithm>

#include "fcr.h"

using Call = const Napi::CallbackInfo&;

struct Bytes {
  uint8_t* data = nullptr;
  size_t size = 0;
};

inline bool to_flag(Napi::Value value) { return value.As<Napi::Boolean>().Value(); }

template <typename Integer = uint32_t>
Integer to_integer(Napi::Value value) {
  return static_cast<Integer>(value.As<Napi::Number>().Int64Value());
}

inline Bytes to_bytes(Napi::Value value) {
  auto array = value.As<Napi::Uint8Array>();
  return {array.Data(), array.ElementLength()};
}

template <typename Value>
Napi::Value number(Napi::Env env, Value value) {
  return Napi::Number::New(env, static_cast<double>(value));
}

// Reads a call's arguments from left to right.
class Arguments {
 public:
  explicit Arguments(Call info) : info_(info) {}

  Napi::Value value() { return info_[next_++]; }
  bool flag() { return to_flag(value()); }
  double real() { return value().As<Napi::Number>().DoubleValue(); }
  Bytes bytes() { return to_bytes(value()); }

  template <typename Integer = uint32_t>
  Integer integer() {
    return to_integer<Integer>(value());
  }

 private:
  Call info_;
  size_t next_ = 0;
};

inline Napi::Object to_object(Napi::Env env, fcr_status status, const fcr_report& report) {
  auto object = Napi::Object::New(env);
  object["status"] = number(env, status);
  object["consumed"] = number(env, report.consumed);
  object["produced"] = number(env, report.produced);
  object["finished"] = report.finished;
  object["crc"] = report.crc;
  object["paddingSize"] = number(env, report.padding_size);
  object["paddingFits"] = report.padding_fits;
  object["usedSpare"] = report.used_spare;
  return object;
}

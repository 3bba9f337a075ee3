// Converts the arguments of a call from JavaScript, and numbers back to it. A value of the wrong
// type throws. Ranges are checked in TypeScript, which also words the errors that users see.
#pragma once

#include <napi.h>

#include <algorithm>
#include <cstring>

#include "fcr.h"

using Call = const Napi::CallbackInfo&;

// A view of the memory of a Buffer or a Uint8Array, which JavaScript still owns.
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
  Bytes bytes;
  const napi_status status =
      napi_get_buffer_info(value.Env(), value, reinterpret_cast<void**>(&bytes.data), &bytes.size);
  if (status != napi_ok) throw Napi::TypeError::New(value.Env(), "Expected bytes");
  return bytes;
}

// Copies a C++ object out of a handle, which is a Buffer that holds the object's bytes. Unlike a
// wrapped object, a handle needs no finaliser. Node runs finalisers only from the event loop, so a
// synchronous loop would pile up the objects that wait for one.
template <typename Value>
Value from_handle(Napi::Value handle) {
  const Bytes bytes = to_bytes(handle);
  if (bytes.size != sizeof(Value)) throw Napi::TypeError::New(handle.Env(), "Expected a handle");
  Value value;
  std::memcpy(static_cast<void*>(&value), bytes.data, sizeof value);
  return value;
}

template <typename Value>
Napi::Value number(Napi::Env env, Value value) {
  return Napi::Number::New(env, static_cast<double>(value));
}

// Reads a call's arguments from left to right.
class Arguments {
 public:
  explicit Arguments(Call info) : info_(info) {}

  size_t remaining() const { return info_.Length() - std::min(next_, info_.Length()); }

  Napi::Value value() { return info_[next_++]; }
  bool flag() { return to_flag(value()); }
  Bytes bytes() { return to_bytes(value()); }

  template <typename Integer = uint32_t>
  Integer integer() {
    return to_integer<Integer>(value());
  }

 private:
  Call info_;
  size_t next_ = 0;
};

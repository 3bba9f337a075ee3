// What the files that export functions to JavaScript share. The as_*() functions convert arguments,
// and ToJs converts results. Both copy, so nothing keeps a pointer into JavaScript's memory.
#pragma once

#include <napi.h>

#include <optional>

#include "openssl.h"

namespace signing {

using Arguments = const Napi::CallbackInfo&;

inline Bytes as_bytes(const Napi::Value& value) {
  if (!value.IsTypedArray() || value.As<Napi::TypedArray>().TypedArrayType() != napi_uint8_array)
    throw Napi::TypeError::New(value.Env(), "Expected a Uint8Array");
  const auto array = value.As<Napi::Uint8Array>();
  return {array.Data(), array.Data() + array.ByteLength()};
}

inline std::string as_string(const Napi::Value& value) { return value.As<Napi::String>(); }

inline int64_t as_integer(const Napi::Value& value) { return value.As<Napi::Number>(); }

template <typename Convert>
auto as_list(const Napi::Value& value, Convert convert) {
  const auto array = value.As<Napi::Array>();
  std::vector<decltype(convert(value))> items;
  for (uint32_t i = 0; i < array.Length(); i++) items.push_back(convert(array.Get(i)));
  return items;
}

inline std::vector<Bytes> as_byte_list(const Napi::Value& value) {
  return as_list(value, as_bytes);
}

template <typename Convert>
auto as_optional(const Napi::Value& value, Convert convert) {
  return value.IsUndefined() ? std::nullopt : std::optional(convert(value));
}

// Converts results to JavaScript. A struct needs a `to_js(const ToJs&, const Struct&)` beside it.
class ToJs {
 public:
  explicit ToJs(Napi::Env env) : env_(env) {}

  Napi::Value operator()(bool value) const { return Napi::Boolean::New(env_, value); }
  Napi::Value operator()(double value) const { return Napi::Number::New(env_, value); }
  Napi::Value operator()(const std::string& text) const { return Napi::String::New(env_, text); }

  Napi::Value operator()(const Bytes& bytes) const {
    return Napi::Buffer<uint8_t>::Copy(env_, bytes.data(), bytes.size());
  }

  template <typename T>
  Napi::Value operator()(const std::optional<T>& value) const {
    return value ? (*this)(*value) : env_.Undefined();
  }

  template <typename T>
  Napi::Value operator()(const std::vector<T>& items) const {
    auto array = Napi::Array::New(env_);
    for (uint32_t i = 0; i < items.size(); i++) array.Set(i, (*this)(items[i]));
    return array;
  }

  template <typename T>
  auto operator()(const T& value) const -> decltype(to_js(*this, value)) {
    return to_js(*this, value);
  }

  using Field = std::pair<const char*, Napi::Value>;

  template <typename T>
  Field field(const char* name, const T& value) const {
    return {name, (*this)(value)};
  }

  Napi::Value object(std::initializer_list<Field> fields) const {
    auto result = Napi::Object::New(env_);
    for (const auto& [name, value] : fields) result.Set(name, value);
    return result;
  }

 private:
  Napi::Env env_;
};

// Exports `function` so that a C++ exception becomes a JavaScript error, and so that it leaves
// nothing in OpenSSL's error queue, which Node shares.
void export_function(Napi::Object exports, const char* name, Napi::Value (*function)(Arguments));

// Each exports the functions of its bind_*.cc file.
void export_verify(Napi::Object exports);
void export_token(Napi::Object exports);

}  // namespace signing

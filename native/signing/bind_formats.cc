// Exports the readers of DER and key files, and the writer of requests, to JavaScript.

#include "bindings.h"
#include "formats.h"
#include "key_file.h"
#include "request.h"

namespace signing {

Napi::Value to_js(const ToJs& js, const Pkcs12Contents& contents) {
  return js.object({js.field("keys", contents.keys),
                    js.field("certificates", contents.certificates),
                    js.field("hasMac", contents.has_mac), js.field("macFails", contents.mac_fails),
                    js.field("decryptedParts", static_cast<double>(contents.decrypted_parts)),
                    js.field("lockedParts", static_cast<double>(contents.locked_parts))});
}

Napi::Value to_js(const ToJs& js, const EncodedRequest& request) {
  return js.object({js.field("toBeSigned", request.to_be_signed), js.field("der", request.der)});
}

namespace {

// Gives the error for an unsupported algorithm a code, which tells it from damage.
template <typename Decrypt>
Napi::Value decrypting(Napi::Env env, Decrypt decrypt) {
  try {
    return ToJs(env)(decrypt());
  } catch (const Unsupported& unsupported) {
    const auto error = Napi::Error::New(env, unsupported.what());
    error.Set("code", "unsupported");
    throw Napi::Error(error);
  }
}

Napi::Value split(Arguments args) {
  return ToJs(args.Env())(split_der(as_bytes(args[0]), args[1].ToBoolean()));
}

Napi::Value ecdsa(Arguments args) { return ToJs(args.Env())(encode_ecdsa(as_bytes(args[0]))); }

Napi::Value key_bits(Arguments args) {
  return ToJs(args.Env())(public_key_bits(as_bytes(args[0])));
}

Napi::Value curve(Arguments args) { return ToJs(args.Env())(curve_of(as_bytes(args[0]))); }

Napi::Value ec_public_key(Arguments args) {
  return ToJs(args.Env())(encode_ec_public_key(as_bytes(args[0]), as_bytes(args[1])));
}

Napi::Value identify(Arguments args) { return ToJs(args.Env())(identify_der(as_bytes(args[0]))); }

Napi::Value algorithm(Arguments args) { return ToJs(args.Env())(key_algorithm(as_bytes(args[0]))); }

Napi::Value pkcs12(Arguments args) {
  return decrypting(args.Env(),
                    [&] { return open_pkcs12(as_bytes(args[0]), as_byte_list(args[1])); });
}

Napi::Value pkcs8(Arguments args) {
  return decrypting(args.Env(),
                    [&] { return decrypt_pkcs8(as_bytes(args[0]), as_byte_list(args[1])); });
}

Napi::Value traditional(Arguments args) {
  return decrypting(args.Env(), [&] {
    return decrypt_traditional(as_string(args[0]), as_bytes(args[1]), as_bytes(args[2]),
                               as_byte_list(args[3]));
  });
}

Napi::Value name(Arguments args) {
  const auto as_attribute = [](const Napi::Value& value) {
    const auto given = value.As<Napi::Object>();
    return NameAttribute{as_string(given.Get("type")), as_bytes(given.Get("value")),
                         given.Get("isDer").ToBoolean(), given.Get("joinsPrevious").ToBoolean()};
  };
  return ToJs(args.Env())(encode_name(as_list(args[0], as_attribute)));
}

Napi::Value request(Arguments args) {
  return ToJs(args.Env())(
      encode_request(as_bytes(args[0]), as_bytes(args[1]), as_string(args[2]), as_bytes(args[3])));
}

}  // namespace

void export_formats(Napi::Object exports) {
  export_function(exports, "splitDer", split);
  export_function(exports, "encodeEcdsa", ecdsa);
  export_function(exports, "publicKeyBits", key_bits);
  export_function(exports, "curveOf", curve);
  export_function(exports, "encodeEcPublicKey", ec_public_key);
  export_function(exports, "identifyDer", identify);
  export_function(exports, "keyAlgorithm", algorithm);
  export_function(exports, "openPkcs12", pkcs12);
  export_function(exports, "decryptPkcs8", pkcs8);
  export_function(exports, "decryptTraditional", traditional);
  export_function(exports, "encodeName", name);
  export_function(exports, "encodeRequest", request);
}

}  // namespace signing

// The entry point of the addon `ngte_signing`, which lib/signing/native.ts loads and gives types
// to.
//
// The functions here only convert arguments and results; the included headers state the contracts.
// Bindings that keep state between calls are in bind_verify.cc and bind_token.cc.

#include "bindings.h"
#include "compose.h"
#include "formats.h"
#include "key_file.h"
#include "placeholder_ca.h"
#include "request.h"

namespace signing {

void export_function(Napi::Object exports, const char* name, Napi::Value (*function)(Arguments)) {
  const auto guarded = [function](Arguments args) {
    const ErrorQueueScope scope;
    try {
      return function(args);
    } catch (const Napi::Error&) {
      throw;
    } catch (const std::exception& error) {
      throw Napi::Error::New(args.Env(), error.what());
    }
  };
  exports.Set(name, Napi::Function::New(exports.Env(), guarded, name));
}

Napi::Value to_js(const ToJs& js, const Composed& composed) {
  return js.object({js.field("toBeSigned", composed.to_be_signed), js.field("der", composed.der)});
}

Napi::Value to_js(const ToJs& js, const Embedded& embedded) {
  return js.object(
      {js.field("certificates", embedded.certificates), js.field("crls", embedded.crls)});
}

Napi::Value to_js(const ToJs& js, const PlaceholderCa& placeholder) {
  return js.object({js.field("authority", placeholder.authority),
                    js.field("certificate", placeholder.certificate),
                    js.field("crls", placeholder.crls)});
}

Napi::Value to_js(const ToJs& js, const Pkcs12Contents& contents) {
  return js.object({js.field("keys", contents.keys),
                    js.field("certificates", contents.certificates),
                    js.field("hasMac", contents.has_mac), js.field("macFails", contents.mac_fails),
                    js.field("decryptedParts", static_cast<double>(contents.decrypted_parts)),
                    js.field("lockedParts", static_cast<double>(contents.locked_parts))});
}

namespace {

Napi::Value compose(Arguments args) {
  const auto given = args[0].As<Napi::Object>();
  const SignatureFields fields{as_optional(given.Get("earlier"), as_bytes),
                               as_byte_list(given.Get("certificates")),
                               as_byte_list(given.Get("crls")),
                               as_string(given.Get("digestAlgorithm")),
                               as_bytes(given.Get("contentDigest")),
                               as_integer(given.Get("signedAt")),
                               as_optional(given.Get("version"), as_integer)};
  return ToJs(args.Env())(compose_signature(fields, as_bytes(args[1])));
}

Napi::Value embedded(Arguments args) { return ToJs(args.Env())(embedded_in(as_bytes(args[0]))); }

Napi::Value listed(Arguments args) {
  return ToJs(args.Env())(listed_in(as_byte_list(args[0]), as_byte_list(args[1])));
}

Napi::Value placeholder(Arguments args) {
  return ToJs(args.Env())(make_placeholder_ca(as_bytes(args[0]), as_byte_list(args[1])));
}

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

Napi::Value unpad(Arguments args) {
  const auto as_oaep = [](const Napi::Value& value) {
    const auto given = value.As<Napi::Object>();
    return Oaep{as_string(given.Get("digest")), as_string(given.Get("maskDigest")),
                as_bytes(given.Get("label"))};
  };
  return ToJs(args.Env())(remove_rsa_padding(as_bytes(args[0]), as_optional(args[1], as_oaep)));
}

Napi::Object init(Napi::Env /*env*/, Napi::Object exports) {
  export_verify(exports);
  export_token(exports);
  export_function(exports, "composeSignature", compose);
  export_function(exports, "embeddedIn", embedded);
  export_function(exports, "listedIn", listed);
  export_function(exports, "makePlaceholderCa", placeholder);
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
  export_function(exports, "removeRsaPadding", unpad);
  return exports;
}

}  // namespace
}  // namespace signing

using signing::init;
NODE_API_MODULE(ngte_signing, init)

// Exports the readers of key files and DER to JavaScript.

#include "bindings.h"
#include "formats.h"

namespace signing {

Napi::Value to_js(const ToJs& js, const KeyStore& store) {
  return js.object(
      {js.field("privateKey", store.private_key), js.field("certificates", store.certificates)});
}

namespace {

Napi::Value split(Arguments args) { return ToJs(args.Env())(split_der(as_bytes(args[0]))); }

Napi::Value sniff_pkcs12(Arguments args) { return ToJs(args.Env())(is_pkcs12(as_bytes(args[0]))); }

Napi::Value pkcs12(Arguments args) {
  return ToJs(args.Env())(open_pkcs12(as_bytes(args[0]), as_bytes(args[1])));
}

Napi::Value ecdsa(Arguments args) { return ToJs(args.Env())(encode_ecdsa(as_bytes(args[0]))); }

}  // namespace

void export_formats(Napi::Object exports) {
  export_function(exports, "splitDer", split);
  export_function(exports, "isPkcs12", sniff_pkcs12);
  export_function(exports, "openPkcs12", pkcs12);
  export_function(exports, "encodeEcdsa", ecdsa);
}

}  // namespace signing

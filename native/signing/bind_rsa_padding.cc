// Exports the removal of RSA padding to JavaScript.

#include "bindings.h"
#include "rsa_padding.h"

namespace signing {

namespace {

Napi::Value unpad(Arguments args) {
  const auto as_oaep = [](const Napi::Value& value) {
    const auto given = value.As<Napi::Object>();
    return Oaep{as_string(given.Get("digest")), as_string(given.Get("maskDigest")),
                as_bytes(given.Get("label"))};
  };
  return ToJs(args.Env())(remove_rsa_padding(as_bytes(args[0]), as_optional(args[1], as_oaep)));
}

}  // namespace

void export_rsa_padding(Napi::Object exports) {
  export_function(exports, "removeRsaPadding", unpad);
}

}  // namespace signing

// Exports the functions of compose.h and stand_in.h to JavaScript.

#include "bindings.h"
#include "compose.h"
#include "stand_in.h"

namespace signing {

Napi::Value to_js(const ToJs& js, const Composed& composed) {
  return js.object({js.field("toBeSigned", composed.to_be_signed), js.field("der", composed.der)});
}

Napi::Value to_js(const ToJs& js, const Embedded& embedded) {
  return js.object(
      {js.field("certificates", embedded.certificates), js.field("crls", embedded.crls)});
}

Napi::Value to_js(const ToJs& js, const StandIn& stand_in) {
  return js.object({js.field("authority", stand_in.authority),
                    js.field("certificate", stand_in.certificate),
                    js.field("crls", stand_in.crls)});
}

namespace {

Napi::Value signature(Arguments args) {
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

Napi::Value stand_in(Arguments args) {
  return ToJs(args.Env())(stand_in_for_issuer(as_bytes(args[0]), as_byte_list(args[1])));
}

}  // namespace

void export_compose(Napi::Object exports) {
  export_function(exports, "composeSignature", signature);
  export_function(exports, "embeddedIn", embedded);
  export_function(exports, "listedIn", listed);
  export_function(exports, "standInForIssuer", stand_in);
}

}  // namespace signing

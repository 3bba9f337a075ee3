// The entry point of the addon `ngte_signing`. lib/signing/native.ts loads it.

#include "bindings.h"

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

namespace {

Napi::Object init(Napi::Env /*env*/, Napi::Object exports) {
  export_verify(exports);
  export_compose(exports);
  export_formats(exports);
  export_token(exports);
  export_rsa_padding(exports);
  return exports;
}

}  // namespace
}  // namespace signing

using signing::init;
NODE_API_MODULE(ngte_signing, init)

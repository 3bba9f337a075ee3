// The addon `ngte_signing`. lib/signing/native.ts has its types.

#include "values.h"

namespace signing {
namespace {

using Arguments = const Napi::CallbackInfo&;
using SharedTrust = std::shared_ptr<const Trust>;

constexpr napi_type_tag kTrustTag{0x9c1f5a7be3d24e60, 0xb8a4470d52c6f193};

SharedTrust as_trust(const Napi::Value& value) {
  if (value.IsUndefined()) return nullptr;
  const auto handle = value.As<Napi::External<SharedTrust>>();
  if (!value.IsExternal() || !handle.CheckTypeTag(&kTrustTag))
    throw Napi::TypeError::New(value.Env(), "Expected a trust handle");
  return *handle.Data();
}

Napi::Value prepare_trust(Arguments args) {
  auto trust = std::make_unique<SharedTrust>(
      std::make_shared<Trust>(as_byte_list(args[0]), as_optional(args[1], as_byte_list)));
  const auto handle = Napi::External<SharedTrust>::New(
      args.Env(), trust.release(), [](Napi::Env /*env*/, SharedTrust* held) { delete held; });
  handle.TypeTag(&kTrustTag);
  return handle;
}

Napi::Value examine_now(Arguments args) {
  return ToJs(args.Env())(examine(as_bytes(args[0]), as_trust(args[1]).get(), as_integer(args[2])));
}

class Examination : public Napi::AsyncWorker {
 public:
  explicit Examination(Arguments args)
      : AsyncWorker(args.Env(), "ngte:signature"),
        der_(as_bytes(args[0])),
        trust_(as_trust(args[1])),
        at_(as_integer(args[2])),
        outcome_(args.Env()) {}

  Napi::Promise promise() const { return outcome_.Promise(); }

 private:
  void Execute() override {
    const ErrorQueueScope scope;
    report_ = examine(der_, trust_.get(), at_);
  }
  void OnOK() override { outcome_.Resolve(ToJs(Env())(report_)); }
  void OnError(const Napi::Error& error) override { outcome_.Reject(error.Value()); }

  Bytes der_;
  SharedTrust trust_;
  time_t at_;
  Napi::Promise::Deferred outcome_;
  SignatureReport report_;
};

Napi::Value examine_on_pool(Arguments args) {
  auto examination = std::make_unique<Examination>(args);
  examination->Queue();
  return examination.release()->promise();
}

Napi::Value signature(Arguments args) {
  const auto given = args[0].As<Napi::Object>();
  const SignatureFields fields{
      as_optional(given.Get("earlier"), as_bytes), as_byte_list(given.Get("certificates")),
      as_string(given.Get("digestAlgorithm")),     as_bytes(given.Get("contentDigest")),
      as_integer(given.Get("signedAt")),           as_optional(given.Get("version"), as_integer)};
  return ToJs(args.Env())(compose_signature(fields, as_bytes(args[1])));
}

Napi::Value request(Arguments args) {
  const auto as_pair = [](const Napi::Value& value) {
    const auto texts = as_list(value, as_string);
    return std::pair{texts.at(0), texts.at(1)};
  };
  const auto given = args[0].As<Napi::Object>();
  const RequestFields fields{as_list(given.Get("subject"), as_pair),
                             as_bytes(given.Get("publicKey")),
                             as_string(given.Get("digestAlgorithm"))};
  return ToJs(args.Env())(compose_request(fields, as_bytes(args[1])));
}

Napi::Value split(Arguments args) { return ToJs(args.Env())(split_der(as_bytes(args[0]))); }

Napi::Value sniff_pkcs12(Arguments args) { return ToJs(args.Env())(is_pkcs12(as_bytes(args[0]))); }

Napi::Value pkcs12(Arguments args) {
  return ToJs(args.Env())(open_pkcs12(as_bytes(args[0]), as_bytes(args[1])));
}

Napi::Value ecdsa(Arguments args) { return ToJs(args.Env())(encode_ecdsa(as_bytes(args[0]))); }

Napi::Value unpad(Arguments args) {
  const auto as_oaep = [](const Napi::Value& value) {
    const auto given = value.As<Napi::Object>();
    return Oaep{as_string(given.Get("digest")), as_string(given.Get("maskDigest")),
                as_bytes(given.Get("label"))};
  };
  return ToJs(args.Env())(remove_rsa_padding(as_bytes(args[0]), as_optional(args[1], as_oaep)));
}

Napi::Object init(Napi::Env env, Napi::Object exports) {
  const auto add = [&](const char* name, Napi::Value (*function)(Arguments)) {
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
    exports.Set(name, Napi::Function::New(env, guarded, name));
  };
  add("prepareTrust", prepare_trust);
  add("examine", examine_now);
  add("examineOnPool", examine_on_pool);
  add("composeSignature", signature);
  add("composeRequest", request);
  add("splitDer", split);
  add("isPkcs12", sniff_pkcs12);
  add("openPkcs12", pkcs12);
  add("encodeEcdsa", ecdsa);
  add("removeRsaPadding", unpad);
  return exports;
}

}  // namespace
}  // namespace signing

using signing::init;
NODE_API_MODULE(ngte_signing, init)

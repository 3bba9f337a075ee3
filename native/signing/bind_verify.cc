// Exports TrustStore and check_signed_data() to JavaScript. lib/signing/native.ts has the types.

#include "bindings.h"
#include "signed_data.h"

namespace signing {

Napi::Value to_js(const ToJs& js, const PathFault& fault) {
  return js.object({js.field("reason", fault.reason), js.field("detail", fault.detail),
                    js.field("certificate", fault.certificate)});
}

Napi::Value to_js(const ToJs& js, const SignerReport& signer) {
  return js.object(
      {js.field("certificate", signer.certificate), js.field("keyIdentity", signer.key_identity),
       js.field("unsupportedScheme", signer.unsupported_scheme), js.field("chain", signer.chain),
       js.field("digestAlgorithm", signer.digest_algorithm), js.field("isPss", signer.is_pss),
       js.field("signature", signer.signature), js.field("hasAttributes", signer.has_attributes),
       js.field("contentDigest", signer.content_digest), js.field("signedAt", signer.signed_at),
       js.field("version", signer.version), js.field("versionProblem", signer.version_problem),
       js.field("fault", signer.fault), js.field("crlWarnings", signer.crl_warnings)});
}

Napi::Value to_js(const ToJs& js, const SignatureReport& report) {
  return js.object({js.field("signers", report.signers),
                    js.field("unsupportedContent", report.unsupported_content),
                    js.field("certificates", report.certificates), js.field("crls", report.crls)});
}

namespace {

using SharedTrustStore = std::shared_ptr<const TrustStore>;

constexpr napi_type_tag kTrustTag{0x9c1f5a7be3d24e60, 0xb8a4470d52c6f193};

SharedTrustStore as_trust_store(const Napi::Value& value) {
  if (value.IsUndefined()) return nullptr;
  const auto handle = value.As<Napi::External<SharedTrustStore>>();
  if (!value.IsExternal() || !handle.CheckTypeTag(&kTrustTag))
    throw Napi::TypeError::New(value.Env(), "Expected a trust store");
  return *handle.Data();
}

Napi::Value create_trust_store(Arguments args) {
  auto trust = std::make_unique<SharedTrustStore>(std::make_shared<TrustStore>(
      as_byte_list(args[0]), as_byte_list(args[1]), args[2].ToBoolean()));
  const auto handle = Napi::External<SharedTrustStore>::New(
      args.Env(), trust.release(), [](Napi::Env /*env*/, SharedTrustStore* held) { delete held; });
  handle.TypeTag(&kTrustTag);
  return handle;
}

Napi::Value check_now(Arguments args) {
  return ToJs(args.Env())(
      check_signed_data(as_bytes(args[0]), as_trust_store(args[1]).get(), as_integer(args[2])));
}

// Runs check_signed_data() on the thread pool.
class CheckWorker : public Napi::AsyncWorker {
 public:
  explicit CheckWorker(Arguments args)
      : AsyncWorker(args.Env(), "ngte:signature"),
        der_(as_bytes(args[0])),
        trust_(as_trust_store(args[1])),
        at_(as_integer(args[2])),
        outcome_(args.Env()) {}

  Napi::Promise promise() const { return outcome_.Promise(); }

 private:
  void Execute() override {
    const ErrorQueueScope scope;
    report_ = check_signed_data(der_, trust_.get(), at_);
  }
  void OnOK() override { outcome_.Resolve(ToJs(Env())(report_)); }
  void OnError(const Napi::Error& error) override { outcome_.Reject(error.Value()); }

  Bytes der_;
  SharedTrustStore trust_;
  time_t at_;
  Napi::Promise::Deferred outcome_;
  SignatureReport report_;
};

Napi::Value check_on_pool(Arguments args) {
  auto worker = std::make_unique<CheckWorker>(args);
  worker->Queue();
  return worker.release()->promise();
}

}  // namespace

void export_verify(Napi::Object exports) {
  export_function(exports, "createTrustStore", create_trust_store);
  export_function(exports, "checkSignedData", check_now);
  export_function(exports, "checkSignedDataOnPool", check_on_pool);
}

}  // namespace signing

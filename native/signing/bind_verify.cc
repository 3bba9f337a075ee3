// Exports the checks of a signature and its certificates to JavaScript.

#include "bindings.h"
#include "examine.h"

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
       js.field("fault", signer.fault)});
}

Napi::Value to_js(const ToJs& js, const SignatureReport& report) {
  return js.object({js.field("signers", report.signers),
                    js.field("unsupportedContent", report.unsupported_content),
                    js.field("certificates", report.certificates), js.field("crls", report.crls)});
}

namespace {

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
      std::make_shared<Trust>(as_byte_list(args[0]), as_byte_list(args[1]), args[2].ToBoolean()));
  const auto handle = Napi::External<SharedTrust>::New(
      args.Env(), trust.release(), [](Napi::Env /*env*/, SharedTrust* held) { delete held; });
  handle.TypeTag(&kTrustTag);
  return handle;
}

Napi::Value examine_now(Arguments args) {
  return ToJs(args.Env())(examine(as_bytes(args[0]), as_trust(args[1]).get(), as_integer(args[2])));
}

// Runs examine() on the thread pool.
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

}  // namespace

void export_verify(Napi::Object exports) {
  export_function(exports, "prepareTrust", prepare_trust);
  export_function(exports, "examine", examine_now);
  export_function(exports, "examineOnPool", examine_on_pool);
}

}  // namespace signing

// Exports TokenTurn to JavaScript. lib/signing/native.ts has the types.

#include "bindings.h"
#include "token.h"

namespace signing {
namespace {

using SharedTurn = std::shared_ptr<TokenTurn>;

TokenTurn& turn_of(Arguments args) {
  if (!args[0].IsExternal()) throw Napi::TypeError::New(args.Env(), "Expected a token turn");
  return **args[0].As<Napi::External<SharedTurn>>().Data();
}

Napi::Value code_to_js(Napi::Env env, Ulong code) { return ToJs(env)(static_cast<double>(code)); }

// pkcs11js holds a handle as the bytes of a CK_ULONG.
Ulong as_handle(const Napi::Value& value) {
  const Bytes bytes = as_bytes(value);
  Ulong handle = 0;
  if (bytes.size() != sizeof handle) throw Napi::TypeError::New(value.Env(), "Expected a handle");
  std::copy(bytes.begin(), bytes.end(), reinterpret_cast<uint8_t*>(&handle));
  return handle;
}

// Signs on the thread pool, since a token may wait for a touch. pkcs11js can do that too, but would
// leave the driver's OpenSSL errors behind on the pool's thread.
class SignWorker : public Napi::AsyncWorker {
 public:
  SignWorker(Napi::Env env, std::function<TokenSignature()> sign)
      : AsyncWorker(env), sign_(std::move(sign)), deferred_(env) {}

  Napi::Promise promise() const { return deferred_.Promise(); }

 private:
  void Execute() override { result_ = sign_(); }

  void OnOK() override {
    const ToJs js(Env());
    deferred_.Resolve(js.object(
        {{"code", code_to_js(Env(), result_.code)}, js.field("signature", result_.signature)}));
  }

  void OnError(const Napi::Error& error) override { deferred_.Reject(error.Value()); }

  std::function<TokenSignature()> sign_;
  Napi::Promise::Deferred deferred_;
  TokenSignature result_{};
};

// Returns a new turn, and calls the function `args[0]` when it begins. When a worker is terminated,
// Node waits for its work on the pool and then runs both finalizers here, which ends the turn.
Napi::Value queue_turn(Arguments args) {
  const auto turn = std::make_shared<TokenTurn>();
  const auto on_begin =
      Napi::ThreadSafeFunction::New(args.Env(), args[0].As<Napi::Function>(), "ngte:token", 0, 1,
                                    [turn](Napi::Env /*env*/) { turn->cancel_notice(); });
  turn->join_queue([on_begin] {
    if (on_begin.NonBlockingCall() == napi_ok) on_begin.Release();
  });
  return Napi::External<SharedTurn>::New(args.Env(), new SharedTurn(turn),
                                         [](Napi::Env /*env*/, SharedTurn* held) { delete held; });
}

Napi::Value load(Arguments args) {
  turn_of(args).load(as_string(args[1]));
  return args.Env().Undefined();
}

Napi::Value initialize(Arguments args) {
  return code_to_js(args.Env(), turn_of(args).initialize());
}

Napi::Value open_session(Arguments args) {
  const ToJs js(args.Env());
  const Ulong code = turn_of(args).open_session(as_handle(args[1]));
  const Ulong session = turn_of(args).session();
  const auto* start = reinterpret_cast<const uint8_t*>(&session);
  return js.object({{"code", code_to_js(args.Env(), code)},
                    js.field("session", Bytes(start, start + sizeof session))});
}

Napi::Value log_in(Arguments args) {
  return code_to_js(args.Env(),
                    turn_of(args).log_in(as_integer(args[1]), as_optional(args[2], as_bytes)));
}

Napi::Value sign(Arguments args) {
  auto* worker = new SignWorker(args.Env(), turn_of(args).signer(as_bytes(args[1])));
  worker->Queue();  // It deletes itself when it is done.
  return worker->promise();
}

Napi::Value end(Arguments args) {
  turn_of(args).end();
  return args.Env().Undefined();
}

// export_function() empties the queue around every function, so nothing is left to do here.
Napi::Value clear_errors(Arguments args) { return args.Env().Undefined(); }

}  // namespace

void export_token(Napi::Object exports) {
  export_function(exports, "queueTokenTurn", queue_turn);
  export_function(exports, "loadTokenDriver", load);
  export_function(exports, "initializeTokenDriver", initialize);
  export_function(exports, "openTokenSession", open_session);
  export_function(exports, "logInToToken", log_in);
  export_function(exports, "signWithToken", sign);
  export_function(exports, "endTokenTurn", end);
  export_function(exports, "clearErrorQueue", clear_errors);
}

}  // namespace signing

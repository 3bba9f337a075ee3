// Implements token.h. It declares the few PKCS#11 types that it needs, so no header is required.

#include "token.h"

#include <dlfcn.h>

#include <array>
#include <list>
#include <mutex>
#include <utility>

namespace signing {

// CK_C_INITIALIZE_ARGS.
struct InitializeArguments {
  std::array<void*, 4> mutex_functions;
  Ulong flags;
  void* reserved;
};

// The start of CK_FUNCTION_LIST, whose order the standard fixes.
struct DriverFunctions {
  std::array<uint8_t, 2> version;
  Ulong (*initialize)(InitializeArguments*);
  Ulong (*finalize)(void*);
  std::array<void*, 10> get_info_to_set_pin;
  Ulong (*open_session)(Ulong slot, Ulong flags, void*, void*, Ulong* session);
  Ulong (*close_session)(Ulong session);
  std::array<void*, 4> close_all_sessions_to_set_operation_state;
  Ulong (*login)(Ulong session, Ulong user_type, uint8_t* pin, Ulong pin_size);
  Ulong (*logout)(Ulong session);
  std::array<void*, 23> create_object_to_sign_init;
  Ulong (*sign)(Ulong session, uint8_t* data, Ulong size, uint8_t* result, Ulong* result_size);
};

namespace {

constexpr Ulong kOk = 0;                      // CKR_OK
constexpr Ulong kAlreadyInitialized = 0x191;  // CKR_CRYPTOKI_ALREADY_INITIALIZED
constexpr Ulong kOsLockingOk = 2;             // CKF_OS_LOCKING_OK
constexpr Ulong kSerialSession = 4;           // CKF_SERIAL_SESSION
constexpr Ulong kUser = 1;                    // CKU_USER

// Enough for RSA with 16,384 bits.
constexpr size_t kMaxSignatureBytes = 2048;

struct Queue {
  std::mutex mutex;
  std::list<TokenTurn*> turns;
};

// It is never destroyed, because a worker thread may still end a turn while the process exits.
Queue& queue() {
  static auto* const instance = new Queue;
  return *instance;
}

}  // namespace

void TokenTurn::join_queue(std::function<void()> notify) {
  const std::lock_guard lock(queue().mutex);
  notify_ = std::move(notify);
  queue().turns.push_back(this);
  begin_first();
}

void TokenTurn::cancel_notice() {
  const std::lock_guard lock(queue().mutex);
  notify_ = nullptr;
}

void TokenTurn::begin_first() {
  if (queue().turns.empty()) return;
  if (const auto notify = std::exchange(queue().turns.front()->notify_, nullptr)) notify();
}

const DriverFunctions& TokenTurn::driver() const {
  if (driver_ == nullptr) throw std::logic_error("The token's driver is not loaded");
  return *driver_;
}

void TokenTurn::load(const std::string& path) {
  // Never unloaded: a driver may leave threads running, or callbacks inside Node's OpenSSL.
  void* library = dlopen(path.c_str(), RTLD_LAZY | RTLD_LOCAL | RTLD_NODELETE);
  // NOLINTNEXTLINE(concurrency-mt-unsafe): glibc and musl keep this message for each thread.
  if (library == nullptr) throw std::runtime_error(dlerror());
  const auto get_functions =
      reinterpret_cast<Ulong (*)(const DriverFunctions**)>(dlsym(library, "C_GetFunctionList"));
  if (get_functions == nullptr || get_functions(&driver_) != kOk)
    throw std::runtime_error(path + ": it is not a PKCS#11 module");
}

Ulong TokenTurn::initialize() {
  InitializeArguments arguments{{}, kOsLockingOk, nullptr};
  const Ulong code = driver().initialize(&arguments);
  must_finalize_ = code == kOk;
  return code == kAlreadyInitialized ? kOk : code;
}

Ulong TokenTurn::open_session(Ulong slot) {
  Ulong session = 0;
  const Ulong code = driver().open_session(slot, kSerialSession, nullptr, nullptr, &session);
  if (code == kOk) session_ = session;
  return code;
}

Ulong TokenTurn::log_in(Ulong user_type, std::optional<Bytes> pin) {
  const Ulong code =
      driver().login(session(), user_type, pin ? pin->data() : nullptr, pin ? pin->size() : 0);
  if (pin) OPENSSL_cleanse(pin->data(), pin->size());
  if (code == kOk && user_type == kUser) must_log_out_ = true;
  return code;
}

std::function<TokenSignature()> TokenTurn::signer(Bytes data) const {
  return [sign = driver().sign, session = session(), data = std::move(data)]() mutable {
    const ErrorQueueScope scope;
    Bytes signature(kMaxSignatureBytes);
    Ulong size = signature.size();
    const Ulong code = sign(session, data.data(), data.size(), signature.data(), &size);
    signature.resize(code == kOk ? size : 0);
    return TokenSignature{code, signature};
  };
}

void TokenTurn::end() {
  // These fail if the token has been pulled out, and then nothing is left to undo.
  if (const DriverFunctions* driver = std::exchange(driver_, nullptr)) {
    const ErrorQueueScope scope;
    if (must_log_out_) driver->logout(session());
    if (session_) driver->close_session(*session_);
    if (must_finalize_) driver->finalize(nullptr);
  }
  const std::lock_guard lock(queue().mutex);
  queue().turns.remove(this);
  begin_first();
}

}  // namespace signing

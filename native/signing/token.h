// The part of PKCS#11 that belongs to the whole process.
//
// A driver is initialised, and a token is logged in, for every thread at once. So calls that use a
// token take turns, and each undoes what it did before the next begins. This is in C++ because
// worker threads share no JavaScript state, and because a terminated worker runs no more
// JavaScript, but does run destructors. All other calls go through the package pkcs11js.
#pragma once

#include <functional>
#include <optional>

#include "openssl.h"

namespace signing {

// CK_ULONG, which is the type of PKCS#11's handles, flags and return codes.
using Ulong = unsigned long;

struct DriverFunctions;

struct TokenSignature {
  Ulong code;
  Bytes signature;
};

// A turn is one call's exclusive use of tokens, and its place in the queue until then. Methods that
// return a Ulong give the driver's return code. Call them in the order declared, and those after
// `cancel_notice()` only once the turn has begun.
class TokenTurn {
 public:
  TokenTurn() = default;
  TokenTurn(const TokenTurn&) = delete;
  TokenTurn& operator=(const TokenTurn&) = delete;
  ~TokenTurn() { end(); }

  // Joins the end of the queue. `notify` is called once, on any thread, when the turn begins. It
  // must not block or use a turn.
  void join_queue(std::function<void()> notify);

  // Once this has returned, `notify` is not running, and will not be called.
  void cancel_notice();

  // Loads a driver, for the life of the process. Throws with the dynamic loader's message.
  void load(const std::string& path);

  // Succeeds too if other code has initialised the driver. It is then left initialised.
  Ulong initialize();

  Ulong open_session(Ulong slot);
  Ulong session() const { return session_.value_or(0); }

  // Without a PIN, the token uses its own keypad.
  Ulong log_in(Ulong user_type, std::optional<Bytes> pin);

  // Returns a call of C_Sign that any thread may make, before the turn ends.
  std::function<TokenSignature()> signer(Bytes data) const;

  // Logs out, closes and finalises whatever this turn began, and lets the next turn begin.
  void end();

 private:
  const DriverFunctions& driver() const;

  // Notifies the first turn, unless that has been done. The caller holds the queue's mutex.
  static void begin_first();

  std::function<void()> notify_;
  const DriverFunctions* driver_ = nullptr;
  bool must_finalize_ = false;
  std::optional<Ulong> session_;
  bool must_log_out_ = false;
};

}  // namespace signing

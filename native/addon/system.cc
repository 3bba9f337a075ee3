// Exports the system calls on the process and its terminal that Node does not offer.
// lib/files/system.ts gives their types and says what each does.

#include <sys/resource.h>
#include <termios.h>
#include <unistd.h>

#include <cstdlib>
#include <cstring>
#include <string>

#include "arguments.h"
#include "exports.h"

namespace {

// The process's argv, or null where the C library does not tell.
char** start_arguments = nullptr;

#ifdef __GLIBC__
// Only glibc passes argc and argv to the constructors of a shared object.
__attribute__((constructor)) void remember_arguments(int /*count*/, char** values) {
  start_arguments = values;
}
#endif

Napi::Value to_buffer(Napi::Env env, const char* text) {
  return Napi::Buffer<char>::Copy(env, text, std::strlen(text));
}

Napi::Value command_line(Call info) {
  if (start_arguments == nullptr) return info.Env().Undefined();
  Napi::Array all = Napi::Array::New(info.Env());
  for (uint32_t i = 0; start_arguments[i] != nullptr; i++) {
    all[i] = to_buffer(info.Env(), start_arguments[i]);
  }
  return all;
}

Napi::Value environment_variable(Call info) {
  // getenv() has no thread-safe form. It is called only for a value that may not be valid UTF-8.
  // NOLINTNEXTLINE(concurrency-mt-unsafe)
  const char* value = std::getenv(info[0].As<Napi::String>().Utf8Value().c_str());
  return value == nullptr ? info.Env().Undefined() : to_buffer(info.Env(), value);
}

Napi::Value open_file_limit(Call info) {
  rlimit limit{};
  getrlimit(RLIMIT_NOFILE, &limit);
  return Napi::Number::New(info.Env(), static_cast<double>(limit.rlim_cur));
}

Napi::Value terminal_modes(Call info) {
  termios terminal{};
  if (tcgetattr(info[0].As<Napi::Number>(), &terminal) != 0) return info.Env().Undefined();
  return Napi::Buffer<termios>::Copy(info.Env(), &terminal, 1);
}

Napi::Value set_terminal_modes(Call info) {
  const auto saved = info[1].As<Napi::Uint8Array>();
  termios terminal{};
  if (saved.ByteLength() != sizeof terminal) return Napi::Boolean::New(info.Env(), false);
  std::memcpy(&terminal, saved.Data(), sizeof terminal);
  if (info[2].As<Napi::Boolean>()) {
    terminal.c_lflag = (terminal.c_lflag | ICANON | ISIG) & ~tcflag_t{ECHO | ECHONL};
    terminal.c_iflag |= ICRNL;
  }
  return Napi::Boolean::New(info.Env(),
                            tcsetattr(info[0].As<Napi::Number>(), TCSANOW, &terminal) == 0);
}

void exit_now(Call info) { _exit(info[0].As<Napi::Number>()); }

}  // namespace

void export_process_calls(Napi::Env env, Napi::Object system) {
  system["commandLine"] = Napi::Function::New<command_line>(env);
  system["environmentVariable"] = Napi::Function::New<environment_variable>(env);
  system["openFileLimit"] = Napi::Function::New<open_file_limit>(env);
  system["terminalModes"] = Napi::Function::New<terminal_modes>(env);
  system["setTerminalModes"] = Napi::Function::New<set_terminal_modes>(env);
  system["exitNow"] = Napi::Function::New<exit_now>(env);
}

// The entry point of the addon, which makes native/core callable from JavaScript. This file exports
// the core's constants and its small functions, and gathers the groups in exports.h. lib/native.ts
// gives their types.

#include <initializer_list>
#include <utility>

#include "arguments.h"
#include "exports.h"

namespace {

Napi::Value available(Call info) { return number(info.Env(), fcr_available(to_integer(info[0]))); }

Napi::Value crc32(Call info) {
  const Bytes data = to_bytes(info[2]);
  return number(info.Env(),
                fcr_crc32(to_integer(info[0]), to_integer(info[1]), data.data, data.size));
}

void prepare_memory(Call info) {
  const Bytes memory = to_bytes(info[0]);
  fcr_prepare_memory(memory.data, memory.size);
}

// Has the event loop call a function the next time that it polls for I/O. It uses no timer.
void call_from_event_loop(Call info) {
  const auto call =
      Napi::ThreadSafeFunction::New(info.Env(), info[0].As<Napi::Function>(), "ngte:turn", 0, 1);
  call.NonBlockingCall();
  call.Release();
}

void export_constants(Napi::Env env, Napi::Object exports) {
  const auto table = [env](std::initializer_list<std::pair<const char*, int>> entries) {
    auto object = Napi::Object::New(env);
    for (const auto& [name, value] : entries) object[name] = value;
    return object;
  };
  exports["Status"] = table({{"ok", FCR_OK},
                             {"truncated", FCR_TRUNCATED},
                             {"corrupt", FCR_CORRUPT},
                             {"noMemory", FCR_NO_MEMORY},
                             {"misuse", FCR_MISUSE}});
  exports["Acceleration"] = table({{"avx512", FCR_ACCEL_AVX512_VBMI},
                                   {"avx2", FCR_ACCEL_AVX2},
                                   {"libdeflate", FCR_ACCEL_LIBDEFLATE}});
  exports["Chaining"] =
      table({{"ecb", FCR_ECB}, {"cbc", FCR_CBC}, {"cfb", FCR_CFB}, {"ofb", FCR_OFB}});
  exports["WordOrder"] = table({{"big", FCR_BIG_ENDIAN}, {"little", FCR_LITTLE_ENDIAN}});
  exports["Direction"] = table({{"encrypt", FCR_ENCRYPT}, {"decrypt", FCR_DECRYPT}});
  exports["Padding"] =
      table({{"none", FCR_PAD_NONE}, {"zero", FCR_PAD_ZERO}, {"pkcs7", FCR_PAD_PKCS7}});
  exports["Compression"] =
      table({{"none", FCR_UNCOMPRESSED}, {"zlib", FCR_ZLIB}, {"raw", FCR_RAW}, {"gzip", FCR_GZIP}});
  exports["BLOCK_BYTES"] = number(env, FCR_BLOCK_BYTES);
  exports["MAX_KEY_BYTES"] = number(env, FCR_MAX_KEY_BYTES);
  exports["SLACK_BYTES"] = number(env, FCR_SLACK_BYTES);
}

Napi::Object init(Napi::Env env, Napi::Object exports) {
  exports["zlibVersion"] = fcr_zlib_version();
  exports["zlibIsSystem"] = fcr_zlib_is_system();
  exports["available"] = Napi::Function::New<available>(env);
  exports["crc32"] = Napi::Function::New<crc32>(env);
  exports["prepareMemory"] = Napi::Function::New<prepare_memory>(env);
  exports["callFromEventLoop"] = Napi::Function::New<call_from_event_loop>(env);
  export_constants(env, exports);
  export_cipher(env, exports);
  export_bodies(env, exports);

  const Napi::Object system = Napi::Object::New(env);
  export_process_calls(env, system);
  export_file_calls(env, system);
  exports["system"] = system;
  return exports;
}

}  // namespace

NODE_API_MODULE(ngte, init)

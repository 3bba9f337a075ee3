// The groups of functions that make up the addon. Each is defined in a file of its own.
#pragma once

#include <napi.h>

// These add to the addon's exports. lib/native.ts gives their types.
void export_cipher(Napi::Env env, Napi::Object exports);
void export_bodies(Napi::Env env, Napi::Object exports);

// These add to `exports.system`. lib/files/system.ts gives their types.
void export_process_calls(Napi::Env env, Napi::Object system);
void export_file_calls(Napi::Env env, Napi::Object system);

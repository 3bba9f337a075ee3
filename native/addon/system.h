#pragma once

#include <napi.h>

// The system calls that Node does not offer. lib/files/system.ts gives their types.
Napi::Object define_system(Napi::Env env);

// Adds the calls that concern files.
void define_file_calls(Napi::Env env, Napi::Object system);

// Each of these adds one group of functions to the addon. lib/native.ts gives their types.
#pragma once

#include <napi.h>

void export_cipher(Napi::Env env, Napi::Object exports);
void export_bodies(Napi::Env env, Napi::Object exports);

// Declares the groups of functions that the addon exports. Each has a bind_*.cc file.
#pragma once

#include "values.h"

namespace signing {

// Exports `function` so that a C++ exception becomes a JavaScript error, and so that it leaves
// nothing in OpenSSL's error queue, which Node shares.
void export_function(Napi::Object exports, const char* name, Napi::Value (*function)(Arguments));

void export_verify(Napi::Object exports);
void export_compose(Napi::Object exports);
void export_formats(Napi::Object exports);
void export_token(Napi::Object exports);
void export_rsa_padding(Napi::Object exports);

}  // namespace signing

#pragma once

#include <napi.h>

// The system calls that Node does not offer.
Napi::Object define_system(Napi::Env env);

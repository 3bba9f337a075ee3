#include "system.h"

Napi::Object define_system(Napi::Env env) { return Napi::Object::New(env); }

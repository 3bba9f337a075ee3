#pragma once

#include <napi.h>

// The class `Pipeline`: a reusable holder of one encoder or decoder.
Napi::Function define_pipeline_class(Napi::Env env);

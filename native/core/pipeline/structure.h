// Tells real contents from the noise that decrypting with a wrong format gives.
#pragma once

#include "fcr.h"
#include "support/bytes.h"

namespace fcr {

// See fcr_structure().
double structure(const fcr_body_format& format, Input start);

}  // namespace fcr

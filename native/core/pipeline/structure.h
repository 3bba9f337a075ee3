#pragma once

#include "fcr.h"
#include "support/bytes.h"

namespace fcr {

// See fcr_structure().
double structure(const fcr_body_format& format, Input head);

}  // namespace fcr

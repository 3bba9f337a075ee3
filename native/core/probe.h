#pragma once

#include "fcr.h"
#include "support/bytes.h"

namespace fcr {

// See fcr_probe().
fcr_status probe(const fcr_body_format& format, Input head, bool is_whole_body, size_t depth,
                 uint32_t& source_size);

}  // namespace fcr

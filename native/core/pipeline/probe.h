// A cheap test of whether a format could be the one that a body was made with.
#pragma once

#include "fcr.h"

namespace fcr {

// See fcr_probe().
fcr_status probe(const fcr_body_format& format, const fcr_body& body, size_t depth,
                 uint32_t& original_size);

}  // namespace fcr

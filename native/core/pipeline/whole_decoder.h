// Decodes a body that is all in memory, in one call.
#pragma once

#include "fcr.h"

namespace fcr {

// See fcr_decode() and fcr_prefers_libdeflate().
fcr_status decode_whole(const fcr_body_format& format, const fcr_whole_request& request,
                        fcr_report& report);
bool prefers_libdeflate(const fcr_body_format& format, size_t body_size, size_t original_size,
                        unsigned threads);

}  // namespace fcr

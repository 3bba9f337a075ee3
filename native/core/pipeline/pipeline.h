// What the encoder and the decoder have in common: the interface behind fcr_step(), and questions
// about a format.
#pragma once

#include "fcr.h"

struct fcr_pipeline {
  virtual ~fcr_pipeline() = default;
  virtual fcr_status step(const fcr_step_request& request, fcr_report& report) = 0;
};

namespace fcr {

inline constexpr size_t kSizePrefixBytes = sizeof(uint32_t);

inline bool is_encrypted(const fcr_body_format& format) { return format.cipher.key_size > 0; }

inline bool is_padded(const fcr_body_format& format) {
  return is_encrypted(format) && format.padding != FCR_PAD_NONE;
}

}  // namespace fcr

// What the encoder and the decoder have in common.
#pragma once

#include "blowfish/cipher.h"
#include "fcr.h"

struct fcr_pipeline {
  virtual ~fcr_pipeline() = default;
  virtual fcr_status step(const fcr_step_request& request, fcr_step_report& report) = 0;
  virtual bool could_end() const { return false; }
};

namespace fcr {

inline constexpr size_t kSizePrefixBytes = sizeof(uint32_t);

// The cipher of a body, holding on to its schedule.
class BodyCipher : public Cipher {
 public:
  BodyCipher(const fcr_body_format& format, fcr_direction direction)
      : BodyCipher(cached_schedule({format.cipher.key, format.cipher.key_size}), format,
                   direction) {}

 private:
  BodyCipher(const std::shared_ptr<const Schedule>& schedule, const fcr_body_format& format,
             fcr_direction direction)
      : Cipher(*schedule, format.use, format.cipher, direction, iv(*schedule, format)),
        owned_schedule_(schedule) {}

  static Block iv(const Schedule& schedule, const fcr_body_format& format) {
    Block iv{};
    if (format.encrypted_iv) {
      portable_kernel(schedule, FCR_ENCRYPT, format.cipher.word_order, iv.data(), iv.data(), 1);
    }
    return iv;
  }

  std::shared_ptr<const Schedule> owned_schedule_;
};

}  // namespace fcr

// Implements body_cipher.h. fcr.h explains the spare bytes and the kinds of padding.

#include "pipeline/body_cipher.h"

namespace fcr {
namespace {

Block iv_of(const Schedule& schedule, const fcr_body_format& format) {
  Block iv{};
  if (format.encrypted_iv) {
    portable_kernel(schedule, FCR_ENCRYPT, format.cipher.word_order, iv.data(), iv.data(), 1);
  }
  return iv;
}

bool all_equal(Input bytes, size_t value) {
  return std::all_of(bytes.data, bytes.data + bytes.size,
                     [value](uint8_t byte) { return byte == value; });
}

// Returns the value of fcr_report.padding_fits.
unsigned matching_paddings(Input padding) {
  if (padding.empty()) return 1U << FCR_PAD_NONE | 1U << FCR_PAD_ZERO;
  if (all_equal(padding, 0)) return 1U << FCR_PAD_ZERO;
  return all_equal(padding, padding.size) ? 1U << FCR_PAD_PKCS7 : 0;
}

}  // namespace

BodyCipher::BodyCipher(const fcr_body_format& format, fcr_direction direction)
    : BodyCipher(cached_schedule({format.cipher.key, format.cipher.key_size}), format, direction) {}

BodyCipher::BodyCipher(const std::shared_ptr<const Schedule>& schedule,
                       const fcr_body_format& format, fcr_direction direction)
    : Cipher(*schedule, format.accelerations, format.cipher, direction, iv_of(*schedule, format)),
      owned_schedule_(schedule),
      padded_(is_padded(format)) {}

std::optional<LastBlock> BodyCipher::last_block(const fcr_spare& spare) const {
  LastBlock last;
  if (!padded_) {
    last.size = finish_unpadded(last.plain.data());
    return last;
  }
  const size_t missing = kBlock - pending();
  if (spare.size < missing) return pending() == 0 ? std::optional(last) : std::nullopt;

  // The spare bytes may not belong to the body, so they go through a copy of the cipher.
  Cipher trial = static_cast<const Cipher&>(*this);
  last.size = trial.update({spare.bytes, missing}, last.plain.data());
  last.from_spare = missing;
  // A whole block of spare bytes is padding only if it is PKCS#7's. Otherwise it is not part of
  // this body.
  return missing < kBlock || all_equal(last.view(), kBlock) ? last : LastBlock{};
}

fcr_spare spare_of(const fcr_body& body) {
  fcr_spare spare{};
  if (body.size <= body.stated_size) return spare;
  spare.size = std::min(body.size - body.stated_size, kBlock);
  std::memcpy(spare.bytes, body.data + body.stated_size, spare.size);
  return spare;
}

bool check_padding(const fcr_body_format& format, Input padding, size_t from_spare,
                   fcr_report& report) {
  if (padding.size > (is_padded(format) ? kBlock : 0)) return false;
  if (from_spare > 0 && from_spare != padding.size) return false;
  report.finished = true;
  report.padding_size = padding.size;
  report.padding_fits = matching_paddings(padding);
  report.used_spare = from_spare > 0;
  // Any bytes may fill up the last block, but a whole block of padding must be of a known kind.
  return padding.size < kBlock || report.padding_fits != 0;
}

}  // namespace fcr

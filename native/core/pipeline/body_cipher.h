#pragma once

#include <optional>

#include "blowfish/cipher.h"
#include "pipeline/pipeline.h"

namespace fcr {

// Threads share out decryption in pieces of this size.
inline constexpr size_t kCipherPiece = size_t{128} * 1024;

// Starting a thread costs about as much as decrypting one piece.
inline size_t threads_worth_starting(size_t threads, size_t body_size) {
  constexpr size_t kPiecesPerThread = 6;
  return std::max<size_t>(1, std::min(threads, body_size / kCipherPiece / kPiecesPerThread));
}

// The plain bytes that follow the whole blocks of a body's stated size.
struct LastBlock {
  Input view() const { return {plain.data(), size}; }

  Block plain{};
  size_t size = 0;
  size_t from_spare = 0;
};

// The cipher of a body, holding on to its schedule.
class BodyCipher : public Cipher {
 public:
  BodyCipher(const fcr_body_format& format, fcr_direction direction);

  // For a decrypter that has had all of the stated size. Nothing, if that ends inside a block.
  std::optional<LastBlock> last_block(const fcr_spare& spare) const;

 private:
  BodyCipher(const std::shared_ptr<const Schedule>& schedule, const fcr_body_format& format,
             fcr_direction direction);

  std::shared_ptr<const Schedule> owned_schedule_;
  bool padded_;
};

fcr_spare spare_of(const fcr_body& body);

// Fills in what `report` says of the bytes that follow a payload. False if they are not padding.
bool judge_padding(const fcr_body_format& format, Input padding, size_t from_spare,
                   fcr_report& report);

}  // namespace fcr

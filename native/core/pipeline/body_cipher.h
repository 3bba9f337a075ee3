// Blowfish as a body uses it: the choice of IV, the last block, and the padding.
#pragma once

#include <optional>

#include "blowfish/cipher.h"
#include "pipeline/pipeline.h"

namespace fcr {

// Threads share out decryption in pieces of this size.
inline constexpr size_t kCipherPieceBytes = size_t{128} * 1024;

// How many of `threads` to use for decrypting a body. Starting a thread costs about as much as
// decrypting one piece, so each must have several pieces to do.
inline size_t threads_worth_starting(size_t threads, size_t body_size) {
  constexpr size_t kPiecesPerThread = 6;
  return std::max<size_t>(1, std::min(threads, body_size / kCipherPieceBytes / kPiecesPerThread));
}

// The decrypted end of a body, after the whole blocks within its stated size. It is empty, or a
// short unpadded block, or a block that the spare bytes completed.
struct LastBlock {
  Input view() const { return {plain.data(), size}; }

  Block plain{};
  size_t size = 0;
  size_t from_spare = 0;  // how many spare bytes went into it
};

// A Cipher that is set up from a body's format. It takes its expanded key from the cache, and keeps
// that alive.
class BodyCipher : public Cipher {
 public:
  BodyCipher(const fcr_body_format& format, fcr_direction direction);

  // Decrypts the end of the body, once every byte within the stated size has gone through the
  // cipher. Returns nullopt if a padded body ends inside a block that `spare` cannot complete.
  std::optional<LastBlock> last_block(const fcr_spare& spare) const;

 private:
  BodyCipher(const std::shared_ptr<const Schedule>& schedule, const fcr_body_format& format,
             fcr_direction direction);

  std::shared_ptr<const Schedule> owned_schedule_;
  bool padded_;
};

// Copies the spare bytes of a body, if it has any.
fcr_spare spare_of(const fcr_body& body);

// Returns whether the decrypted bytes that follow a payload are acceptable as padding. If so,
// `report` is marked as finished and describes them. `from_spare` of them came from the spare
// bytes, which must supply all of the padding or none.
bool check_padding(const fcr_body_format& format, Input padding, size_t from_spare,
                   fcr_report& report);

}  // namespace fcr

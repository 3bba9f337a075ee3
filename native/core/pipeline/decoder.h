// The decoder behind fcr_open_decoder(), which works in steps and inflates with zlib.
#pragma once

#include <vector>

#include "pipeline/body_cipher.h"
#include "pipeline/payload_reader.h"
#include "support/memory.h"

namespace fcr {

// Decrypts a body in pieces that fit the CPU's cache, and hands them to a PayloadReader. With
// several threads, later pieces are decrypted while an earlier one is being inflated.
class Decoder final : public fcr_pipeline {
 public:
  explicit Decoder(const fcr_body_format& format);

  fcr_status step(const fcr_step_request& request, fcr_report& report) override;

  // The value of the size prefix, once that has been read.
  std::optional<uint32_t> declared_size() const { return payload_.declared_size(); }

 private:
  // These four advance the spans that they take by reference, and return false if the body is
  // corrupt.

  // Decodes `in` until it is used up or `out` is full.
  bool decode(Input& in, Output& out, size_t threads);
  // Does so for the whole blocks at the start of `in`, on several threads if that pays.
  bool decode_blocks(Input& in, Output& out, size_t threads);
  // Gives decrypted bytes to the payload reader. What it cannot take yet becomes the backlog.
  bool deliver(Input plain, Output& out);
  // Delivers the backlog. Even without one, the inflater may have output left to write.
  bool drain_backlog(Output& out);

  // Deals with the last block and the padding. If it returns FCR_OK but the report is not finished,
  // `out` is full and it must be called again.
  fcr_status finish(const fcr_spare& spare, Output& out, fcr_report& report);

  fcr_body_format format_;  // with a null key, as the caller's need not outlive the constructor
  std::optional<BodyCipher> cipher_;
  std::optional<LastBlock> last_block_;  // set once finish() has delivered it
  PayloadReader payload_;

  Scratch pieces_;                // a ring of decrypted pieces
  std::vector<uint8_t> backlog_;  // decrypted bytes that wait for space in the output
};

}  // namespace fcr

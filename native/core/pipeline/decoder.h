#pragma once

#include <vector>

#include "pipeline/body_cipher.h"
#include "pipeline/payload_reader.h"
#include "support/memory.h"

namespace fcr {

// Decrypts a body in cache-sized pieces and hands them to a PayloadReader. With several threads,
// the two overlap.
class Decoder final : public fcr_pipeline {
 public:
  explicit Decoder(const fcr_body_format& format);

  fcr_status step(const fcr_step_request& request, fcr_report& report) override;

  std::optional<uint32_t> declared_size() const { return payload_.declared_size(); }

 private:
  // Each of these advances its spans, and returns false if the body is corrupt.
  bool feed(Input& in, Output& out, size_t threads);
  bool feed_blocks(Input& in, Output& out, size_t threads);
  bool deliver(Input plain, Output& out);
  bool drain_backlog(Output& out);
  fcr_status finish(const fcr_spare& spare, Output& out, fcr_report& report);

  fcr_body_format format_;  // its key is not kept
  std::optional<BodyCipher> cipher_;
  std::optional<LastBlock> delivered_last_;
  PayloadReader payload_;

  Scratch pieces_;
  std::vector<uint8_t> backlog_;  // decrypted, but the output was full
};

}  // namespace fcr

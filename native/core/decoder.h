#pragma once

#include <vector>

#include "payload_reader.h"
#include "support/memory.h"

namespace fcr {

// Decrypts a body in cache-sized pieces and hands them to a PayloadReader.
class Decoder final : public fcr_pipeline {
 public:
  Decoder(const fcr_body_format& format, size_t bulk_body_size);

  fcr_status step(const fcr_step_request& request, fcr_step_report& report) override;
  bool could_end() const override;

  std::optional<uint32_t> declared_size() const { return payload_.declared_size(); }

 private:
  // Each of these advances its spans, and returns false if the body is corrupt.
  bool feed(Input& in, Output& out, size_t threads);
  bool feed_blocks(Input& in, Output& out, size_t threads);
  bool deliver(Input plain, Output& out);
  bool drain_backlog(Output& out);
  fcr_status finish(Output& out);

  std::optional<BodyCipher> cipher_;
  bool padded_;
  bool tail_delivered_ = false;
  PayloadReader payload_;

  Scratch pieces_;
  std::vector<uint8_t> backlog_;  // decrypted, but the output was full

  const Libdeflate* bulk_ = nullptr;
  size_t bulk_body_size_;
  Scratch collected_;  // reserved at the first step, so that a job in a queue costs nothing
  Output uncollected_;
};

}  // namespace fcr

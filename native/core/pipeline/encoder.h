// The encoder behind fcr_open_encoder(), which turns an original file into a body in steps.
#pragma once

#include <deque>
#include <optional>
#include <vector>

#include "deflate/deflater.h"
#include "pipeline/body_cipher.h"
#include "support/memory.h"

namespace fcr {

// Checksums and deflates chunks of the payload in parallel, and then encrypts and writes them in
// order. The second stage is serial, so it limits the speed on data that does not compress.
class Encoder final : public fcr_pipeline {
 public:
  Encoder(const fcr_body_format& format, int level, uint32_t original_size);

  // See fcr_encoder_bound().
  static uint64_t bound(uint64_t input_size);

  fcr_status step(const fcr_step_request& request, fcr_report& report) override;

 private:
  // The working memory and the results of one chunk that is under way.
  struct Slot {
    Slot(unsigned accelerations, int level) : deflater(accelerations, level) {}

    Deflater deflater;
    Scratch contiguous;  // a step's first chunk, copied behind the bytes that precede it
    Scratch deflated;
    Checksums checksums;
    Input result;  // the chunk as it goes into the body, before encryption
  };

  // Checksums and deflates the chunk at `offset` in this step's input. Threads may call it at once.
  void prepare_chunk(Input input, size_t offset, bool ends_stream, Slot& slot) const;
  // Writes bytes to the body, and encrypts them if the format says so.
  void emit(Input bytes, Output& out);
  // Writes the deflate wrapper's trailer and the padding. Returns the size of the padding.
  size_t finish(Output& out);

  unsigned accelerations_;
  fcr_compression compression_;
  fcr_padding padding_;
  int level_;
  std::optional<BodyCipher> cipher_;

  // The bytes of the payload that precede this step's input. In the first step they are the size
  // prefix. Later they are the end of the previous input, which deflate may refer back to.
  std::vector<uint8_t> preceding_;
  bool started_ = false;
  Checksums checksums_;
  std::deque<Slot> slots_;
};

}  // namespace fcr
